"""Nothing is lost or cut off when one side is much faster than the other."""

import asyncio
import gc
import socket
import ssl
from types import SimpleNamespace

from gateway.proxy import aiohttp_bridge
from gateway.proxy.exchange import set_reading
from gateway.proxy.pool import Upstream
from gateway.server.handshakes import HandshakeServer
from tests.support.apps import RawApp
from tests.support.system import eventually


async def test_the_end_of_an_https_reply_waits_for_a_slow_client(keep, certificates, tmp_path):
    has_closed, received, closed = asyncio.Event(), bytearray(), []

    async def send_and_close(head, reader, writer):
        writer.write(b"the end")
        await asyncio.sleep(0.05)
        writer.transport.abort()  # like nginx, it does not wait for our side of the TLS shutdown
        has_closed.set()

    app = keep(await RawApp(send_and_close).start(tls=certificates[1]))
    connection = await Upstream(app.url, 5, 5, tmp_path / "ca.pem").connect()
    connection.listener = SimpleNamespace(app_sent=received.extend, app_closed=closed.append)
    connection.transport.pause_reading()
    connection.transport.write(b"GET / HTTP/1.1\r\n\r\n")
    await has_closed.wait()
    await asyncio.sleep(0.05)
    set_reading(connection.transport, True)
    await eventually(lambda: closed)
    assert received == b"the end"


async def test_a_closing_tls_connection_has_as_long_to_be_read_as_any_other(gateway, monkeypatch):
    """The event loop's own limit is 30 seconds, which no test should wait for."""
    loop, given = asyncio.get_running_loop(), {}

    async def connect_accepted_socket(factory, sock, **options):
        given.update(options)
        sock.close()
        raise ConnectionAbortedError

    spy = SimpleNamespace(
        connect_accepted_socket=connect_accepted_socket,
        **{name: getattr(loop, name) for name in ("add_reader", "remove_reader", "create_task")},
    )
    listener, context = socket.create_server(("127.0.0.1", 0)), ssl.create_default_context()
    with monkeypatch.context() as patch:
        patch.setattr(asyncio, "get_running_loop", lambda: spy)
        server = HandshakeServer(listener, context, gateway.worker.clients, lambda _: False)
    with socket.create_connection(listener.getsockname()):
        await eventually(lambda: given)
    server.close()
    assert given["ssl_shutdown_timeout"] == gateway.flows.config.limits.keep_alive


async def test_a_websocket_that_is_read_slowly_is_not_stuck(gateway):
    async with (await gateway.signed_in()).websocket() as websocket:
        [connection] = [one for one in gateway.worker.clients.open if one.tunnel]
        for _ in range(10):
            connection.pause_writing()
            connection.tick(gateway.flows.config.limits.keep_alive / 2)
            connection.resume_writing()
        await websocket.send_str("still open")
        assert await websocket.receive_str() == "still open"


async def test_a_fast_download_lets_the_loop_turn_after_each_large_read(behind, monkeypatch):
    _, client = await behind(b"HTTP/1.1 200 OK\r\nContent-Length: 1000000\r\n\r\na")
    connections = []
    connect = Upstream.connect

    async def noted(upstream):
        connections.append(await connect(upstream))
        return connections[-1]

    monkeypatch.setattr(Upstream, "connect", noted)
    async with client.open("GET", "/") as reply:
        assert await reply.content.readexactly(1) == b"a"
        [connection] = connections
        connection.data_received(bytes(1000))
        assert connection.transport.is_reading()
        connection.data_received(bytes(200_000))
        assert not connection.transport.is_reading()
        await reply.content.readexactly(201_000)
        await eventually(connection.transport.is_reading)


async def test_a_client_that_leaves_at_once_causes_no_error(gateway):
    loop, errors = asyncio.get_running_loop(), []
    loop.set_exception_handler(lambda _, context: errors.append(context))
    bridge = aiohttp_bridge.Bridge(SimpleNamespace(transport=None), gateway.worker.clients.aiohttp)
    bridge.begin(b"GET / HTTP/1.1\r\nHost: x\r\n\r\n")
    bridge.detach()
    del bridge
    await asyncio.sleep(0.05)
    gc.collect()
    assert errors == []
