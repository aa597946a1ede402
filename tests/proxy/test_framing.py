"""Requests that try to be framed in two ways, or to hold a connection for ever."""

import asyncio
import socket

import pytest

from tests.support.apps import reply
from tests.support.system import eventually

pytestmark = pytest.mark.usefixtures("fast_path")
QUICK = {"keep_alive": "300ms", "header_timeout": "300ms"}


@pytest.mark.parametrize("after_unknown_method", [False, True])
async def test_connect_is_refused_and_what_follows_it_goes_nowhere(behind, after_unknown_method):
    app, client = await behind(reply())
    reader, writer = await client.connect()
    if after_unknown_method:
        writer.write(client.head("FOO /"))
        await reader.readuntil(b"ok")
    writer.write(client.head("CONNECT /") + client.head("GET /admin", "Remote-User: root"))
    assert (await reader.read()).startswith(b"HTTP/1.1 400")
    assert len(app.heads) == after_unknown_method
    writer.close()


async def test_an_app_is_told_to_close_after_a_body_that_could_pass_for_a_request(behind):
    app, client = await behind(reply())
    for body in (client.head("GET /admin", "Remote-User: root"), b'{"one": "line"}'):
        app.heads.clear()
        await client.send("POST /", f"Content-Length: {len(body)}", body=body)
        assert (b"Connection: close" in app.heads[0]) == (b"\n" in body)


async def test_a_host_that_cannot_be_decoded_gets_an_answer(gateway):
    assert (await gateway.client().send("GET http://xn--a/x")).startswith(b"HTTP/1.1 400")


@pytest.mark.parametrize(
    ("line", "length", "code"),
    [
        ("POST /_auth/api/login", "0" * 5000 + "2", b"MISSING_FIELD"),
        ("FOO /", "9" * 5000, b" 400 "),
    ],
    ids=["zeros", "nines"],
)
async def test_a_length_of_thousands_of_digits_is_no_crash(gateway, line, length, code):
    assert code in await gateway.client().send(line, f"Content-Length: {length}", body=b"{}")


async def test_many_requests_pipelined_behind_an_upload_are_all_answered(gateway):
    client = gateway.client()
    reader, writer = await client.connect()
    writer.write(client.head("POST /public/x", "Content-Length: 2"))
    await eventually(lambda: any(one.exchange for one in gateway.worker.clients.open))
    last = client.head("GET /public/x", "Connection: close")
    writer.write(b"ab" + client.head("GET /public/x") * 39 + last)
    assert (await asyncio.wait_for(reader.read(), 20)).count(b"HTTP/1.1 200") == 41
    writer.close()


async def test_a_client_that_never_reads_is_dropped(start):
    gateway = await start(limits=QUICK, log={"access": False})
    request = gateway.client().head("GET /_auth/static/gateway.css")
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        deaf.connect(("127.0.0.1", gateway.port))
        deaf.setblocking(False)
        await asyncio.get_running_loop().sock_sendall(deaf, request * 1000)
        clients = gateway.worker.clients.open
        await eventually(lambda: any(client.writing_paused for client in clients))
        await eventually(lambda: not clients)
