"""Either side may stop sending, or stop reading, before the exchange is over."""

import asyncio
import socket

import pytest

from tests.support.npm import node_with
from tests.support.system import eventually, free_port

pytestmark = pytest.mark.usefixtures("fast_path")

REFUSING_APP = """
require("http").createServer((request, response) => {
  response.writeHead(413, {Connection: "close"}).end("too large for me");
}).listen(process.argv[1], "127.0.0.1");
"""


async def send_and_end(client, data):
    reader, writer = await client.connect()
    writer.write(data)
    writer.write_eof()
    received = await asyncio.wait_for(reader.read(), 20)
    writer.close()
    return received


@pytest.mark.parametrize("target", ["/_auth/healthz", "/public/x", "/public/slow?seconds=1.6"])
async def test_a_client_that_ends_its_side_is_answered(gateway, target):
    client = gateway.client()
    post = client.head("POST /public/x", "Content-Length: 2") + b"ab"
    received = await send_and_end(client, client.head(f"GET {target}") + post)
    assert received.count(b"HTTP/1.1 200") == 2 and b'"size": 2' in received


async def test_a_body_that_ends_early_never_looks_whole(gateway, app):
    client = gateway.client()
    received = await send_and_end(client, client.head("POST /public/x", "Content-Length: 3") + b"a")
    assert received.startswith(b"HTTP/1.1 400")


async def test_a_client_that_left_does_not_hold_the_app_for_long(start, app):
    gateway = await start(limits={"header_timeout": "300ms"})
    client = gateway.client()
    _, writer = await client.connect()
    writer.write(client.head("GET /public/slow?seconds=600"))
    writer.close()
    await eventually(lambda: app.requests)
    await eventually(lambda: not gateway.worker.clients.open)


def upload_then_read(port, head, size):
    """As simple clients do: nothing is read until everything is sent."""
    with socket.create_connection(("127.0.0.1", port), 20) as client:
        client.sendall(head + bytes(size))
        return client.makefile("rb").read()


async def test_an_app_that_refuses_an_upload_unread_is_heard(spawn, launch):
    port = free_port()
    await launch([node_with(), "-e", REFUSING_APP, port], port)
    gateway = await spawn(upstream=f"http://127.0.0.1:{port}")
    head = gateway.client().head("POST /public/x", f"Content-Length: {8 << 20}")
    for _ in range(40):
        received = await asyncio.to_thread(upload_then_read, gateway.port, head, 8 << 20)
        assert received.startswith(b"HTTP/1.1 413") and b"too large for me" in received


async def test_our_own_refusal_of_an_upload_is_heard(gateway):
    head = gateway.client().head("POST /private", f"Content-Length: {8 << 20}")
    received = await asyncio.to_thread(upload_then_read, gateway.port, head, 8 << 20)
    assert b"SESSION_NOT_FOUND" in received
