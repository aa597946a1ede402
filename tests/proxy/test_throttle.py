"""Who waits while signed-in traffic fills the worker. The test owns the clock."""

import asyncio
import math
import time
from types import SimpleNamespace

import pytest

from gateway.proxy import throttle as module
from gateway.proxy.fast_parser import FastParser
from gateway.proxy.throttle import Throttle
from tests.support.system import eventually


@pytest.fixture
def clocks(monkeypatch):
    now = SimpleNamespace(wall=1000.0, cpu=0.0)
    monkeypatch.setattr(module, "monotonic", lambda: now.wall)
    monkeypatch.setattr(module, "process_time", lambda: now.cpu)
    return now


@pytest.mark.parametrize(
    ("signed_in", "least", "most"), [(1, 0.08, 0.15), (0.3, 0.3, 0.7), (0, 0.99, 1)]
)
async def test_charged_work_gets_what_is_spare_and_a_share_beyond(clocks, signed_in, least, most):
    """Signed-in requests want that fraction of the time that is left to them."""
    throttle, charged = Throttle(), 0
    for _ in range(5000):
        throttle.signed_in_at = clocks.wall if signed_in else 0
        if has_room := throttle.has_room():
            throttle.charge(0.001)
            charged += 1
        clocks.wall += 0.001
        clocks.cpu += 0.001 * (1 if has_room else signed_in)
        await asyncio.sleep(0)
    assert least <= charged / 5000 <= most


async def test_only_signed_in_users_refill_the_handshakes_that_need_no_turn(clocks):
    async def admitted(count):
        tasks = [asyncio.ensure_future(throttle.admit_handshake("a")) for _ in range(count)]
        for _ in range(count + 1):
            await asyncio.sleep(0)
        return sum(not task.cancel() for task in tasks)

    throttle = Throttle()
    throttle.signed_in_at = math.inf
    throttle.charge(1)
    assert await admitted(150) == 100
    throttle.refund_handshake()
    assert await admitted(5) == 1


async def test_handshakes_are_held_back_even_when_they_have_slowed_signed_in_requests(clocks):
    throttle = Throttle()
    throttle.signed_in_at = clocks.wall - 0.2
    throttle.charge(0.01)
    assert throttle.has_room()
    await throttle.admit_handshake("a")
    assert not throttle.has_room()


async def test_with_nobody_signed_in_a_flood_is_still_spread_over_iterations():
    throttle, done, steps = Throttle(), 0, []
    tasks = [asyncio.ensure_future(throttle.admit_handshake("a")) for _ in range(300)]
    while done < len(tasks):
        await asyncio.sleep(0)
        steps.append(sum(task.done() for task in tasks) - done)
        done += steps[-1]
    assert max(steps) <= 7


async def test_slow_signed_in_requests_hold_a_flood_back_if_there_are_no_others(clocks):
    throttle = Throttle()
    assert not throttle.charge_signed_in(0.01) and throttle.has_room()
    throttle.charge(0.01)
    assert not throttle.has_room()


async def test_a_signed_in_request_refunds_its_handshake_once(start, fast_path, monkeypatch):
    gateway, refunds = await start(), []
    ann, clients = await gateway.signed_in(), gateway.worker.clients
    monkeypatch.setattr(clients.throttle, "refund_handshake", lambda: refunds.append(1))
    anonymous = gateway.client()
    await asyncio.gather(ann.get("/"), anonymous.get("/public/x"))
    for connection in clients.open:
        connection.is_new_tls = True
    for _ in range(5):
        await asyncio.gather(ann.get("/"), anonymous.get("/public/x"))
    assert refunds == [1]


async def test_addresses_take_turns():
    throttle, order = Throttle(), []
    for address in ["flood"] * 5 + ["other"]:
        throttle.wait(address, lambda address=address: order.append(address))
    await eventually(lambda: len(order) == 6)
    assert order[:2] == ["flood", "other"]


@pytest.mark.parametrize(
    "sent",
    [
        b"GET /public/x HTTP/1.1\r\nHost: x\r\n\r\n",
        b"GET /private HTTP/1.1\r\nHost: x\r\n\r\n",
        b"GET /_auth/login HTTP/1.1\r\nHost: x\r\n\r\n",
        b"nonsense",
    ],
    ids=["public", "refused", "page", "malformed"],
)
async def test_others_wait_for_their_turn_and_signed_in_users_do_not(gateway, clocks, sent):
    ann, throttle = await gateway.signed_in(), gateway.worker.clients.throttle
    await ann.get("/")
    throttle.has_room()
    throttle.signed_in_at = math.inf
    throttle.charge(1)
    reader, writer = await gateway.client().connect()
    writer.write(sent)
    answer = asyncio.ensure_future(reader.readline())
    await asyncio.sleep(0.1)
    assert b" 200 " in await ann.send("GET /") and not answer.done()
    clocks.wall += 1e9
    assert (await answer).startswith(b"HTTP/1.1 ")
    writer.close()


async def test_one_slow_request_is_forgiven_and_many_are_charged(gateway, monkeypatch):
    ann, charges, now = await gateway.signed_in(), [], SimpleNamespace(step=0.0)
    now.time = time.monotonic() + 60

    def monotonic():
        now.time += now.step
        return now.time

    async def charged(*costs):
        charges.clear()
        for cost in costs:
            now.step = cost * module.COSTLY
            assert await ann.code("/") == 200
        return len(charges)

    await ann.get("/")
    monkeypatch.setattr("gateway.proxy.client.monotonic", monotonic)
    monkeypatch.setattr(gateway.worker.clients.throttle, "charge", charges.append)
    if gateway.worker.site.handler.fast_parser is None:
        gateway.worker.site.handler.fast_parser = FastParser(gateway.flows.config.limits)
    assert await charged(*[0.1] * 10, 6, 0.1) == 0
    assert await charged(*[6] * 5) >= 4


async def test_tiny_chunks_are_read_a_few_at_a_time(gateway, app, clocks):
    client, throttle = gateway.client(), gateway.worker.clients.throttle
    reader, writer = await client.connect()
    writer.write(client.head("POST /public/x", "Transfer-Encoding: chunked"))
    await eventually(lambda: app.requests)
    throttle.signed_in_at = math.inf
    throttle.charge(1)
    writer.write(b"1\r\na\r\n" * 5000 + b"0\r\n\r\n")
    await asyncio.sleep(0.2)
    assert 0 < app.requests[0].content.total_bytes < 200
    throttle.signed_in_at = 0
    clocks.wall += 1e9
    await reader.readuntil(b'"size": 5000')
    writer.close()


@pytest.mark.parametrize(
    ("framing", "first", "rest"),
    [
        ("Content-Length: 4", b"ab", b"cd"),
        ("Transfer-Encoding: chunked", b"2\r\nab\r\n2", b"\r\ncd\r\n0\r\n\r\n"),
    ],
    ids=["length", "chunks"],
)
async def test_uploads_that_wait_together_all_go_on(gateway, app, clocks, framing, first, rest):
    client, throttle = gateway.client(), gateway.worker.clients.throttle
    uploads = [await client.connect() for _ in range(3)]
    for _, writer in uploads:
        writer.write(client.head("POST /public/x", framing))
    await eventually(lambda: len(app.requests) == 3)
    throttle.signed_in_at = math.inf
    throttle.charge(1)
    for _, writer in uploads:
        writer.write(first)
    await eventually(lambda: all(one.content.total_bytes == 2 for one in app.requests))
    throttle.signed_in_at = 0
    clocks.wall += 1e9
    for _, writer in uploads:
        writer.write(rest)
    for reader, writer in uploads:
        await asyncio.wait_for(reader.readuntil(b'"size": 4'), 5)
        writer.close()


async def test_a_users_upload_does_not_queue_behind_strangers_at_the_same_address(
    gateway, monkeypatch
):
    ann, throttle, queues = await gateway.signed_in(), gateway.worker.clients.throttle, []
    uploads = []
    for client, target in ((ann, "/_auth/api/tokens"), (gateway.client(), "/_auth/api/login")):
        reader, writer = await client.connect()
        writer.write(client.head(f"POST {target}", "Content-Length: 9", "Expect: 100-continue"))
        await reader.readuntil(b"100 Continue\r\n\r\n")
        uploads.append(writer)
    monkeypatch.setattr(throttle, "has_room", lambda: False)
    monkeypatch.setattr(throttle, "wait", lambda queue, _: queues.append(queue))
    for count, writer in enumerate(uploads, 1):
        writer.write(b"{")
        await eventually(lambda count=count: len(queues) == count)
        writer.close()
    assert queues[0] != queues[1] == "127.0.0.1"
    for connection in list(gateway.worker.clients.open):
        connection.abort()
