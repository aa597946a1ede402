import asyncio
import os

import aiohttp
import pytest

from tests.support.apps import RawApp, reply
from tests.support.system import eventually

pytestmark = pytest.mark.usefixtures("fast_path")
UPGRADE = ("Connection: keep-alive, Upgrade", "Upgrade: websocket")
SWITCHED = b"HTTP/1.1 101 Switching\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n"


async def test_subprotocols_compression_large_messages_and_close_codes_pass(gateway, app):
    client, large = await gateway.signed_in(), os.urandom(6 << 20)
    options = {"protocols": ("first", "second"), "compress": 15, "max_msg_size": 0}
    async with client.websocket(**options) as socket:
        assert (socket.protocol, socket.compress) == ("second", 15)
        await socket.send_bytes(large)
        assert await socket.receive_bytes() == large
        await socket.send_str("close")
        assert (await socket.receive()).data == 4001
    assert app.headers["Remote-User"] == "ann"
    await eventually(lambda: app.open_streams == 0)


async def test_a_handshake_is_judged_like_any_request(gateway, app):
    client = await gateway.signed_in()
    for who, target, origin, status in [
        (gateway.client(), "/ws", None, 401),
        (client, "/admin/ws", None, 403),
        (client, "/ws", "http://other.test", 403),
    ]:
        with pytest.raises(aiohttp.WSServerHandshakeError) as caught:
            await who.websocket(target, origin=origin)
        assert caught.value.status == status
    assert not app.requests


async def test_bytes_sent_with_either_handshake_are_not_lost(behind):
    async def script(head, reader, writer):
        writer.write(SWITCHED + b"hello ")
        writer.write(await reader.readexactly(5))
        writer.close()

    _, client = await behind(script)
    received = await client.raw(client.head("GET /", *UPGRADE) + b"early")
    assert received.startswith(b"HTTP/1.1 101") and received.endswith(b"\r\n\r\nhello early")


async def test_a_refused_handshake_opens_no_tunnel(behind):
    app, client = await behind(reply(b"", status=b"404 Not Found"))
    smuggled = client.head("GET /next", "Remote-User: admin", "Connection: close")
    received = await client.raw(client.head("GET /", *UPGRADE) + smuggled)
    assert received.count(b"HTTP/1.1 404") == 1 and len(app.heads) == 1


async def test_only_websockets_are_upgraded(behind):
    app, client = await behind(reply())
    await client.send("GET /", "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c")
    assert b"upgrade" not in app.heads[0].lower()


async def test_a_tunnel_holds_back_the_faster_side(behind):
    async def script(head, reader, writer):
        writer.write(SWITCHED + bytes(64 << 20))
        app_side.append(writer)
        await asyncio.Event().wait()

    app_side = []
    _, client = await behind(script)
    reader, writer = await client.connect()
    writer.write(client.head("GET /", *UPGRADE))
    await reader.readuntil(b"\r\n\r\n")
    writer.write(bytes(64 << 20))
    await asyncio.sleep(0.7)
    for side in (writer, *app_side):
        assert side.transport.get_write_buffer_size() > 20 << 20
        side.transport.abort()


async def test_a_tunnel_whose_app_has_stopped_reading_is_closed(start, keep):
    async def script(head, reader, writer):
        writer.write(SWITCHED)
        await asyncio.Event().wait()

    app = keep(await RawApp(script).start())
    gateway = await start(upstream=app.url, limits={"keep_alive": "300ms"})
    reader, writer = await (client := gateway.client()).connect()
    writer.write(client.head("GET /public/x", *UPGRADE))
    await reader.readuntil(b"\r\n\r\n")
    await asyncio.sleep(0.9)
    assert gateway.worker.clients.open  # silence alone is no reason
    writer.write(bytes(32 << 20))
    await eventually(lambda: not gateway.worker.clients.open)
    writer.transport.abort()
