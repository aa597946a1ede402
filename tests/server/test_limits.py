import asyncio

import pytest

from tests.support.client import is_closed


@pytest.mark.parametrize(
    ("line", "headers", "code"),
    [
        ("GET /public/" + "a" * 17_000, [], b"URL_TOO_LONG"),
        ("GET /public/x", ["Cookie: a=" + "secret" * 12_000], b"HEADERS_TOO_LARGE"),
        ("GET /public/x", [f"H{n}: " + "a" * 8000 for n in range(9)], b"HEADERS_TOO_LARGE"),
        ("GET /public/x", [f"H{n}: a" for n in range(129)], b"HEADERS_TOO_LARGE"),
        ("POST /_auth/api/login", ["Content-Length: 1000000000"], b"BODY_TOO_LARGE"),
    ],
    ids=["url", "one header", "all headers", "count", "body"],
)
async def test_what_is_too_large_is_refused_by_name(gateway, app, line, headers, code):
    client = gateway.client()
    reader, writer = await client.connect()
    writer.write(client.head(line, *headers))
    received = await reader.readuntil(b"}}")
    writer.close()
    assert code in received and b"secret" not in received and app.requests == []


@pytest.mark.parametrize("rest", [b"", b"Content-Length: 9\r\n\r\n{"], ids=["head", "body"])
async def test_a_request_that_trickles_in_is_timed_out(start, rest):
    client = (await start(limits={"header_timeout": "300ms"})).client()
    reader, writer = await client.connect()
    writer.write(client.head("POST /_auth/api/login")[:-2] + rest)
    assert b"REQUEST_TIMEOUT" in await reader.readuntil(b"}}")
    writer.close()


async def test_made_up_credentials_leave_nothing_in_memory(start):
    gateway = await start(limits={"cache_entries": 2})
    client = gateway.client()
    flood = (client.code("/", headers={"Authorization": f"Bearer gw_{n:064x}"}) for n in range(200))
    assert set(await asyncio.gather(*flood)) == {"INVALID_AUTH_TOKEN"}
    assert len(gateway.flows.cache) == 0
    await gateway.add_user()
    for _ in range(5):
        assert await gateway.client(await gateway.token()).code("/") == 200
    assert len(gateway.flows.cache) == 2


@pytest.mark.parametrize("route", [{}, {"max_age": "10m"}], ids=["expiry", "max_age"])
async def test_an_open_connection_ends_when_its_time_does(start, travel, route):
    ann = await (await start(routes=[{"path": "/**"} | route])).signed_in()
    async with ann.websocket() as socket:
        travel(601 if route else 3 * 86400)
        assert await is_closed(socket)
