import asyncio
import signal
import sys

import pytest

from tests.support.gateways import KEY
from tests.support.postgres import Postgres
from tests.support.system import eventually, is_listening
from tests.support.workers import is_alive, on_new_connections, workers


async def test_workers_share_a_port_are_replaced_and_die_with_their_parent(spawn):
    gateway = await spawn(workers=2)
    await gateway.add_user("ann")
    ann, first = await gateway.login("ann"), workers(gateway)
    replies = [await gateway.client(like=ann).get("/_auth/api/me") for _ in range(40)]
    assert {reply.status for reply in replies} == {200}
    if sys.platform == "linux":  # an id begins with a mark of the worker that gave it
        assert len({reply.headers["X-Request-Id"][:12] for reply in replies}) == 2

    gateway.path.write_text("apps: [")  # the next worker must not read this
    next(iter(first)).kill()
    await eventually(lambda: len(workers(gateway) - first) == 1)
    assert await on_new_connections(gateway, ann, "/") == {200} and "a worker died" in gateway.log
    await gateway.client(like=ann).api("logout")
    await asyncio.sleep(1)
    assert await on_new_connections(gateway, ann, "/") == {"SESSION_INVALID"}

    last = workers(gateway)
    gateway.kill()
    await eventually(lambda: not any(map(is_alive, last)))
    assert len(last) == 2 and not is_listening(gateway.port)


async def test_a_worker_is_replaced_even_while_the_database_is_down(spawn, request):
    server = Postgres()
    request.addfinalizer(server.close)
    gateway = await spawn(workers=2, database=server.new_database(), secret_key=KEY)
    await eventually(lambda: len(workers(gateway)) == 2)
    server.stop()
    for worker in (first := workers(gateway)):
        worker.kill()
    await eventually(lambda: len(workers(gateway) - first) == 2)
    assert await on_new_connections(gateway, None, "/public/x") == {200}


async def test_a_second_gateway_cannot_join_the_port(spawn):
    gateway = await spawn(workers=2)
    assert "Cannot listen" in (await gateway.cli("serve", check=False)).stderr


@pytest.mark.parametrize("count", [1, 2])
async def test_sigterm_lets_requests_finish_and_cuts_what_never_would(spawn, app, count):
    gateway = await spawn(workers=count, limits={"shutdown_timeout": "2s"})
    slow = asyncio.ensure_future(gateway.client().get("/public/slow?seconds=0.7"))
    async with gateway.client().open("GET", "/public/events"):
        await eventually(lambda: len(app.requests) == 2)
        gateway.process.send_signal(signal.SIGTERM)
        assert (await slow).status == 200
        await eventually(lambda: not is_listening(gateway.port))
        assert await gateway.exit_code() == 0
    assert '"error"' not in gateway.log
