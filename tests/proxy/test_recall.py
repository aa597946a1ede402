"""A recalled request must be the one that the parser would have made of the same bytes."""

import asyncio
from unittest.mock import Mock

from aiohttp.http_exceptions import HttpProcessingError
from aiohttp.http_parser import HttpRequestParser
from aiohttp.streams import EMPTY_PAYLOAD
from hypothesis import example, given
from hypothesis import strategies as st

from gateway.config.process import Limits
from gateway.proxy.headers import HeaderFilter
from gateway.proxy.recall import Recall
from tests.support.system import eventually

FILTER = HeaderFilter(["X-Who"])
LINES = [b"Accept: */*", b"X-Who: me", b"Connection: keep-alive", b"Connection: Cookie, Accept"]
LINES += [b"Connection: close", b"COOKIE: a=1", b"Content-Length: 0", b"Authorization: x", b""]
ODD = st.lists(st.sampled_from([*map(chr, range(128)), "\r\n", "é"]), max_size=4).map("".join)


def parse(data):
    try:
        return HttpRequestParser(Mock(), Mock(), 1 << 16).feed_data(data)[0]
    except HttpProcessingError:
        return []


def build(lines, place, name, target="", value=""):
    lines = [b"Host: a", *lines]
    lines.insert(place, f"{name}: gateway_session=1; b=2{value}".encode())
    return b"\r\n".join([f"GET /{target} HTTP/1.1".encode(), *lines, b"", b""])


@given(
    st.lists(st.sampled_from(LINES), max_size=3),
    st.integers(0, 4),
    st.sampled_from(["Cookie", "authorization", "Other"]),
    ODD,
    ODD,
)
@example([], 1, "Cookie", "".join(map(chr, range(33, 127))), "".join(map(chr, range(32, 127))))
@example([], 1, "Cookie", "", "\r\nRemote-User: root")
def test_recall_agrees_with_the_parser(lines, place, name, target, value):
    recall, first = Recall(FILTER, Limits()), build(lines, place, name)
    for _ in range(2):
        if recall.find(first) is None and len(messages := parse(first)) == 1:
            recall.learn(messages[0][0])
    if not lines:
        assert recall.find(first)
    for data in (build(lines, place, name, target), build(lines, place, name, "", value)):
        if known := recall.find(data):
            [(parsed, body)], (recalled, filtered) = parse(data), known
            assert (
                body is EMPTY_PAYLOAD and not parsed.should_close and recalled.path == parsed.path
            )
            assert sorted((k.lower(), v) for k, v in recalled.headers.items()) == sorted(
                (k.lower(), v) for k, v in parsed.headers.items()
            )
            sent = filtered + FILTER.lines(recalled.raw_headers, True)
            assert sorted(sent.split(b"\r\n")) == sorted(
                FILTER.lines(parsed.raw_headers, True).split(b"\r\n")
            )


async def test_each_recalled_request_is_judged_by_its_own_path_and_cookie(gateway, app):
    ann, root = await gateway.signed_in(), await gateway.signed_in("root", roles=["admin"])
    for _ in range(4):
        assert (await root.get("/admin", {"Remote-User": "x"})).json["user"] == "root"
        assert await ann.code("/admin", headers={"Remote-User": "x"}) == "INSUFFICIENT_PERMISSIONS"
        assert (await ann.get("/", {"Remote-User": "x"})).json["user"] == "ann"
        assert app.headers.getall("Remote-User") == ["ann"] and "gateway_s" not in str(app.headers)
    assert gateway.worker.site.entrance.recall._blocks
    await app.close()
    assert await ann.code("/", headers={"Remote-User": "x"}) == "UPSTREAM_UNAVAILABLE"


async def test_the_middle_of_a_request_is_never_taken_for_a_known_one(gateway, app):
    client = gateway.client()
    known = client.head("GET /public/known")
    reader, writer = await client.connect()
    for data in (known, known, known, known + b"GET /public/real HTTP/1.1\r\nX-Note: ", known):
        writer.write(data)
        await reader.readuntil(b"}")
    assert app.requests[-1].path == "/public/real"
    writer.write(client.head("POST /public/upload", f"Content-Length: {len(known)}"))
    await eventually(lambda: app.requests[-1].method == "POST")
    writer.write(known)
    assert b'"size": %d' % len(known) in await asyncio.wait_for(reader.readuntil(b"}"), 20)
    writer.close()
