import ssl

import aiohttp
import pytest
import trustme

from tests.support.system import eventually, is_listening, write_certificate


def trusting(authority):
    context = ssl.create_default_context()
    authority.configure_trust(context)
    return context


@pytest.mark.parametrize("workers", [1, 2])
async def test_https_with_hsts_and_a_renewed_certificate(make_process, tmp_path, app, workers):
    first, second = trustme.CA(), trustme.CA()
    write_certificate(first, tmp_path)
    gateway = make_process(tls={"cert": "cert.pem", "key": "key.pem"}, workers=workers)
    gateway.url = gateway.url.replace("http:", "https:")
    gateway.spawn()
    await eventually(lambda: is_listening(gateway.port))
    await gateway.add_user("ann")
    ann = await gateway.login("ann", tls=trusting(first))
    assert "__Host-gateway_session" in ann.cookies
    for target in ("/", "/_auth/login"):
        assert (await ann.get(target)).headers["Strict-Transport-Security"] == "max-age=15552000"
    assert app.headers["X-Forwarded-Proto"] == "https"
    assert (await ann.post("/", data=bytes(5 << 20))).json["size"] == 5 << 20
    assert (await gateway.cli("health", "--ready")).stdout == "ok\n"

    async with ann.websocket() as socket:
        second.issue_cert("x").private_key_pem.write_to_path(tmp_path / "key.pem")
        await eventually(lambda: gateway.log.count("the old certificate stays") == workers)
        assert await gateway.client(tls=trusting(first)).code("/public/x") == 200
        write_certificate(second, tmp_path)
        await eventually(lambda: gateway.log.count('"reloaded"') == 2 * workers)
        assert await gateway.client(tls=trusting(second)).code("/public/x") == 200
        with pytest.raises(aiohttp.ClientConnectorCertificateError):
            await gateway.client(tls=trusting(first)).get("/public/x")
        await socket.send_str("still open")
        assert await socket.receive_str() == "still open"


async def test_a_bad_certificate_stops_the_start_with_a_message(make_process, tmp_path):
    (tmp_path / "cert.pem").write_text("nonsense")
    gateway = make_process(tls={"cert": "cert.pem", "key": "cert.pem"})
    assert "not a readable PEM" in (await gateway.cli("serve", check=False)).stderr
    assert "does not answer" in (await gateway.cli("health", check=False)).stderr
