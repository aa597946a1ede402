"""What the app receives."""

import asyncio
import gzip
import hashlib

import pytest

from tests.support.apps import EchoApp, reply
from tests.support.system import eventually

pytestmark = pytest.mark.usefixtures("fast_path")


@pytest.mark.parametrize(
    "target", ["/queues/%2F/jobs", "/v1//search", "/docs/", "/s?q=a%20b&u=x%3Ay;z", "/s?"]
)
async def test_the_target_arrives_byte_for_byte(behind, target):
    app, client = await behind(reply())
    await client.send(f"GET {target}")
    assert app.heads[0].startswith(f"GET {target} HTTP/1.1\r\n".encode())


async def test_framing_is_kept_and_nothing_is_invented(gateway, app):
    client = await gateway.signed_in()
    framing = ("Content-Length", "Transfer-Encoding", "Content-Type", "Accept-Encoding")
    for line, headers, body in [
        ("GET /", {}, b""),
        ("PUT /", {"Content-Length": "0"}, b""),
        ("POST /", {"Content-Length": "3"}, b"abc"),
        ("POST /", {"Transfer-Encoding": "chunked"}, b"3\r\nabc\r\n0\r\nRemote-User: x\r\n\r\n"),
    ]:
        answer = await client.send(line, *map(": ".join, headers.items()), body=body)
        assert {name: app.headers[name] for name in framing if name in app.headers} == headers
        assert b'"user": "ann", "size": %d' % (3 if body else 0) in answer


@pytest.mark.parametrize("method", ["PROPFIND", "PATCH", "OPTIONS", "VERSION-CONTROL", "BREW"])
async def test_any_method_passes(behind, method):
    app, client = await behind(reply())
    assert (await client.send(f"{method} /x")).startswith(b"HTTP/1.1 200")
    assert app.heads[0].startswith(method.encode() + b" /x ")


async def test_a_compressed_body_is_not_touched(gateway, app):
    body = gzip.compress(b"a" * 1000)
    answer = await gateway.client().post("/public", {"Content-Encoding": "gzip"}, data=body)
    assert answer.json["sha256"] == hashlib.sha256(body).hexdigest()
    assert app.headers["Content-Encoding"] == "gzip"


async def test_large_cookies_and_urls_are_accepted(gateway, app):
    client = await gateway.signed_in()
    client.cookies["big"] = "c" * 12_000
    assert (await client.get("/" + "u" * 10_000)).json["user"] == "ann"
    assert app.headers["Cookie"] == "big=" + "c" * 12_000


async def test_continue_is_sent_only_after_the_decision(gateway, app):
    client = gateway.client()
    headers = ("Expect: 100-continue", "Content-Length: 3")
    reader, writer = await client.connect()
    writer.write(client.head("POST /private", *headers))
    refusal = await reader.readuntil(b"\r\n\r\n")
    assert refusal.startswith(b"HTTP/1.1 401") and b"Connection: close" in refusal
    writer.close()
    reader, writer = await client.connect()
    writer.write(client.head("POST /public", *headers))
    assert await reader.readuntil(b"\r\n\r\n") == b"HTTP/1.1 100 Continue\r\n\r\n"
    writer.write(b"abc")
    assert b'"size": 3' in await reader.readuntil(b"}")
    assert "Expect" not in app.headers
    writer.close()


async def test_a_slow_app_holds_back_an_upload(behind):
    go_on, size, sent = asyncio.Event(), 200 << 20, [0]

    async def script(head, reader, writer):
        await go_on.wait()
        for _ in range(size >> 20):
            await reader.readexactly(1 << 20)
        writer.write(reply())

    async def body():
        while sent[0] < size:
            sent[0] += 1 << 20
            yield bytes(1 << 20)

    _, client = await behind(script)
    upload = asyncio.create_task(client.post("/", {"Content-Length": str(size)}, data=body()))
    await asyncio.sleep(0.7)
    assert 0 < sent[0] < size / 4
    go_on.set()
    assert (await upload).body == b"ok"


@pytest.mark.parametrize(
    "lines",
    [
        ["Content-Length: 3", "Transfer-Encoding: chunked"],
        ["Content-Length: 3", "Content-Length: 4"],
        ["Transfer-Encoding: gzip, chunked"],
        ["Host: other"],
        ["Remote-User : admin"],
        ["X-A: 1", " Remote-User: admin"],
        ["X-A: 1\nRemote-User: admin"],
        ["Authorization: a", "Authorization: b"],
    ],
)
async def test_an_ambiguous_request_is_refused(behind, lines):
    app, client = await behind(reply())
    assert b"INVALID_REQUEST" in await client.send("POST /", *lines, body=b"0\r\n\r\n")
    assert not app.heads


async def test_a_broken_chunk_never_looks_whole_to_the_app(gateway, app):
    client = gateway.client()
    reader, writer = await client.connect()
    writer.write(client.head("POST /public", "Transfer-Encoding: chunked") + b"1\r\na\r\n")
    await eventually(lambda: app.requests)
    writer.write(b"zz\r\n")
    assert (await reader.readline()).startswith(b"HTTP/1.1 400")
    assert not app.requests[0].content.is_eof()
    writer.close()


async def test_a_get_with_a_body_does_not_share_its_connection(behind):
    app, client = await behind(reply())
    await client.send("GET /", "Content-Length: 1", body=b"x")
    await client.get("/")
    assert b"Connection: close" in app.heads[0] and app.connections == 2


async def test_a_whole_url_as_target_is_judged_by_its_path(gateway):
    client = await gateway.signed_in()
    assert b'"target": "/x?y"' in await client.send("GET http://localhost/x?y")
    assert b"INSUFFICIENT_PERMISSIONS" in await client.send("GET http://localhost/admin")
    assert b"INVALID_REQUEST" in await client.send("GET http://other.test/x")


async def test_pipelined_requests_are_answered_in_order(gateway):
    client = await gateway.signed_in()
    await client.get("/")
    paths = ["/slow?seconds=0.05", "/admin", "/a", "/_auth/healthz", *["/b"] * 100]
    requests = b"".join(client.head(f"GET {path}") for path in paths)
    answers = await client.raw(requests + client.head("GET /last", "Connection: close"))
    marks = [b"/slow", b"INSUFFICIENT", b'"/a"', b'"ok"', *[b'"/b"'] * 100, b"/last"]
    replies = answers.split(b"HTTP/1.1 ")[1:]
    assert all(mark in answer for mark, answer in zip(marks, replies, strict=True))


async def test_an_app_on_a_unix_socket(start, keep, tmp_path_factory):
    app = keep(await EchoApp().start(path=tmp_path_factory.mktemp("s") / "app"))
    client = await (await start(upstream=app.url)).signed_in()
    assert (await client.get("/")).json["user"] == "ann"


async def test_an_https_app_must_have_a_trusted_certificate(start, keep, certificates):
    app = keep(await EchoApp().start(tls=certificates[1]))
    trusting = await start(upstream=app.url, app={"ca_file": "ca.pem"})
    assert await trusting.client().code("/public") == 200
    assert await (await start(upstream=app.url)).client().code("/public") == "UPSTREAM_UNAVAILABLE"
