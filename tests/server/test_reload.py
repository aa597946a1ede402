import asyncio
import signal

import pytest

from tests.support.client import is_closed
from tests.support.gateways import ROUTES, settings
from tests.support.system import eventually
from tests.support.workers import on_new_connections


def closing(app, path):
    return settings(app.url, routes=[{"path": path, "access": "deny"}, *ROUTES])["apps"]


@pytest.mark.parametrize("workers", [1, 2])
async def test_new_rules_drop_no_request_and_close_only_what_they_bar(spawn, app, workers):
    async def traffic(client):
        while True:
            answers.append(await client.code("/"))

    gateway, answers = await spawn(workers=workers), []
    await gateway.add_user("ann")
    ann = await gateway.login("ann")
    load = asyncio.gather(*(traffic(gateway.client(like=ann)) for _ in range(4)))
    async with ann.websocket("/a/ws") as barred, ann.websocket("/b/ws") as allowed:
        gateway.write(apps=closing(app, "/a/**"))
        assert await is_closed(barred)
        await eventually(lambda: gateway.log.count('"reloaded"') == workers)
        assert await on_new_connections(gateway, ann, "/a") == {"ACCESS_DENIED"}
        await allowed.send_str("here")
        assert await allowed.receive_str() == "here"
    assert not load.done() and set(answers) == {200}
    load.cancel()
    await asyncio.gather(load, return_exceptions=True)


@pytest.mark.parametrize("workers", [1, 2])
async def test_sighup_reads_secrets_again(spawn, tmp_path, workers):
    (tmp_path / "token").write_text("the first static token")
    routes = [{"path": "/**", "static_tokens": ["job"]}]
    gateway = await spawn(workers=workers, static_tokens={"job": "file:token"}, routes=routes)
    (tmp_path / "token").write_text("the second static token")
    gateway.process.send_signal(signal.SIGHUP)
    await eventually(lambda: gateway.log.count('"reloaded"') == workers)
    assert await gateway.client("the second static token").code("/") == 200
    assert await gateway.client("the first static token").code("/") == "INVALID_AUTH_TOKEN"


async def test_a_bad_file_keeps_the_old_rules_and_the_log_says_why(spawn, app):
    gateway = await spawn()
    gateway.write(aps={})
    await eventually(lambda: "did you mean `apps`" in gateway.log)
    gateway.path.write_text("")
    await eventually(lambda: "has no `apps`" in gateway.log)
    del gateway.settings["aps"]
    gateway.write(secret_key="another key, of more than 32 characters", apps=closing(app, "/**"))
    await eventually(lambda: "is not the key that this database" in gateway.log)
    assert await gateway.client().code("/public/x") == 200
    del gateway.settings["secret_key"]
    gateway.write(listen="127.0.0.1:1")
    await gateway.until(gateway.client(), "/public/x", "ACCESS_DENIED")
    assert "take effect at the next start" in gateway.log


async def test_a_config_map_swap_is_noticed(make_process, app, tmp_path):
    def publish(version):
        (tmp_path / version).mkdir()
        gateway.path = tmp_path / version / "gateway.yaml"
        gateway.write()
        gateway.path = mounted
        (tmp_path / "..next").symlink_to(version)
        (tmp_path / "..next").replace(tmp_path / "..data")

    gateway = make_process()
    mounted = gateway.path
    mounted.unlink()
    mounted.symlink_to("..data/gateway.yaml")
    publish("one")
    await gateway.start()
    gateway.settings["apps"] = closing(app, "/**")
    publish("two")
    await gateway.until(gateway.client(), "/public/x", "ACCESS_DENIED")
