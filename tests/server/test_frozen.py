"""Processes that are stopped with SIGSTOP, and perhaps continued."""

import asyncio
import os
import signal
import sys
from contextlib import suppress

import psutil
import pytest

from gateway.server.watchdog import Watchdog
from tests.support.system import eventually
from tests.support.workers import is_alive, on_new_connections, workers

SWITCH = b"HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n"
CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
UPGRADE = ("Connection: Upgrade", "Upgrade: websocket")
LATE = b"4\r\nlate\r\n"
# The request's line and headers, the start of the reply, and what the client and app send later.
STREAMS = {
    "websocket": (("GET /ws", *UPGRADE), SWITCH, LATE, LATE),
    "upload": (("POST /up", "Transfer-Encoding: chunked"), b"", LATE, b""),
    "end of upload": (("POST /end", "Transfer-Encoding: chunked"), b"", b"0\r\n\r\n", b""),
    "reply": (("GET /events",), CHUNKED, b"", LATE),
    "whole reply": (("GET /poll",), b"", b"", CHUNKED + LATE + b"0\r\n\r\n"),
}


async def test_a_frozen_worker_is_replaced_and_its_queue_is_served(spawn):
    gateway = await spawn(workers=2)
    frozen, other = await eventually(lambda: len(found := workers(gateway)) == 2 and found)
    frozen.suspend()
    try:
        assert await asyncio.wait_for(on_new_connections(gateway, None, "/public/x"), 20) == {200}
        await eventually(lambda: not is_alive(frozen))
    finally:
        with suppress(psutil.NoSuchProcess):
            frozen.kill()
    assert is_alive(other) and "a worker is not responding" in gateway.log


async def test_no_worker_is_replaced_when_all_were_suspended_together(make_process):
    gateway = await make_process(workers=2).start(start_new_session=True)
    before = await eventually(lambda: len(found := workers(gateway)) == 2 and found)
    os.killpg(gateway.process.pid, signal.SIGSTOP)
    await asyncio.sleep(3)
    gateway.process.send_signal(signal.SIGCONT)
    await asyncio.sleep(0.4)
    os.killpg(gateway.process.pid, signal.SIGCONT)
    await asyncio.sleep(2.2)
    assert workers(gateway) == before and "worker is" not in gateway.log


async def test_a_worker_lives_by_its_heartbeat(make_process, launch):
    gateway = make_process(workers=2)
    script = (
        "import signal, time\n"
        "from gateway.cli.main import main\n"
        "from gateway.server import watchdog\n"
        "watchdog._SILENT_SECONDS = 3\n"
        "signal.signal(signal.SIGUSR1, lambda *_: time.sleep(30))\n"
        "main()"
    )
    command = [sys.executable, "-c", script, "serve", "-c", gateway.path]
    gateway.process = await launch(command, gateway.port)
    assert await on_new_connections(gateway, None, "/public/x") == {200}
    stuck, healthy = workers(gateway)
    stuck.send_signal(signal.SIGUSR1)
    await eventually(lambda: not is_alive(stuck))
    await asyncio.sleep(0.5)
    assert is_alive(healthy)


def test_a_running_worker_gets_a_minute_between_heartbeats():
    watchdog = Watchdog(1)
    for _ in range(3):
        assert not any(watchdog.is_frozen(0, stopped=False, seconds=1) for _ in range(55))
        watchdog.beat(0)
    assert any(watchdog.is_frozen(0, stopped=False, seconds=1) for _ in range(65))
    watchdog.reset(0)
    assert not watchdog.is_frozen(0, stopped=False, seconds=1)


async def rest_of(reader, until=None):
    received = b""
    with suppress(ConnectionError):
        while not (until and until in received):
            if not (data := await asyncio.wait_for(reader.read(1 << 16), 20)):
                break
            received += data
    return received


async def test_a_thawed_process_relays_only_what_is_still_allowed(spawn, start, database):
    async def open_stream(client, request, reply):
        reader, writer = await client.connect()
        writer.write(client.head(*request))
        app_reader, app_writer = await asyncio.wait_for(accepted.get(), 20)
        await app_reader.readuntil(b"\r\n\r\n")
        if reply:
            app_writer.write(reply)
            await reader.readuntil(b"\r\n\r\n")
        writers.extend([writer, app_writer])
        return reader, writer, app_reader, app_writer

    accepted, writers, replica = asyncio.Queue(), [], await start()
    server = await asyncio.start_server(lambda *ends: accepted.put_nowait(ends), "127.0.0.1", 0)
    gateway = await spawn(upstream=f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}")
    streams = {}
    for name in ("ann", "bob"):
        await replica.add_user(name)
        client = await gateway.login(name)
        for kind, (request, reply, *_) in STREAMS.items():
            streams[name, kind] = await open_stream(client, request, reply)

    await asyncio.sleep(0.7)  # so that it does not freeze while writing, with the database locked
    gateway.process.send_signal(signal.SIGSTOP)
    await replica.change("ann", active=False)
    await asyncio.sleep(1)  # the promise itself
    for (_, kind), (_, writer, _, app_writer) in streams.items():
        writer.write(STREAMS[kind][2])
        app_writer.write(STREAMS[kind][3])
    gateway.process.send_signal(signal.SIGCONT)

    for kind, (_, _, up, down) in STREAMS.items():
        reader, writer, app_reader, app_writer = streams["ann", kind]
        assert await rest_of(app_reader) == b"", kind
        if down:
            assert b"late" not in await rest_of(reader, b"}}"), kind
        reader, writer, app_reader, app_writer = streams["bob", kind]
        assert not up or await rest_of(app_reader, up) == up, kind
        assert not down or b"late" in await rest_of(reader, b"late"), kind
        if up == LATE:
            writer.write(b"4\r\nmore\r\n")
            assert b"more" in await rest_of(app_reader, b"more"), kind
        if down == LATE:
            app_writer.write(b"4\r\nmore\r\n")
            assert b"more" in await rest_of(reader, b"more"), kind
    server.close()
    for writer in writers:
        writer.close()


@pytest.mark.parametrize("target", ["/ws", "/public/ws"])
async def test_a_healthy_connection_outlives_many_checks(gateway, target):
    async with (await gateway.signed_in()).websocket(target) as socket:
        await asyncio.sleep(1.2)
        await socket.send_str("hello")
        assert await socket.receive_str(timeout=20) == "hello"
