"""Real processes whose output nobody reads."""

import asyncio
import json
import os
import re
import signal
import subprocess
from contextlib import suppress

import pytest

from tests.support.system import BIN, eventually, free_port, is_listening
from tests.support.workers import on_new_connections, workers

LONG = "/public/" + "a" * 15_000


class Pipe:
    def __init__(self):
        self.read_end, self.write_end = os.pipe()
        os.set_blocking(self.read_end, False)
        self.received = b""

    def fill(self):
        os.set_blocking(self.write_end, False)
        with suppress(BlockingIOError):
            while True:
                os.write(self.write_end, b"\n")
        os.set_blocking(self.write_end, True)

    def read(self):
        with suppress(BlockingIOError):
            while True:
                self.received += os.read(self.read_end, 1 << 16)
        return self.received

    @property
    def events(self):
        return [json.loads(line) for line in self.read().split(b"\n")[:-1] if line]

    async def close(self):
        os.close(self.read_end)
        os.close(self.write_end)


@pytest.fixture
def pipe(keep):
    return keep(Pipe())


@pytest.fixture
def serve(make_process, request):
    async def run(stderr, stdout=subprocess.DEVNULL, **config):
        gateway = make_process(**config)
        command = [BIN / "gateway", "serve", "-c", gateway.path]
        gateway.process = subprocess.Popen(command, stdout=stdout, stderr=stderr)
        request.addfinalizer(gateway.kill)
        await eventually(lambda: is_listening(gateway.port), 60)
        return gateway

    return run


async def answers(gateway, target, count):
    return await asyncio.wait_for(on_new_connections(gateway, None, target, count), 30)


@pytest.mark.parametrize(("count", "blocking"), [(1, False), (2, True)])
async def test_lines_are_whole_or_counted_as_dropped(serve, pipe, count, blocking):
    async def dropped_in_metrics():
        text = (await gateway.client().get(f"http://127.0.0.1:{port}/metrics")).text
        return float(re.search(r"(?m)^gateway_log_lines_dropped_total (.*)", text)[1])

    async def adds_up():
        events = pipe.events
        written = sum(event.get("path") == LONG for event in events)
        dropped = sum(event["lines"] for event in events if "dropped" in event["event"])
        return written + dropped == sent and dropped == await dropped_in_metrics()

    port, sent = free_port(), 300 * count
    os.set_blocking(pipe.write_end, blocking)
    gateway = await serve(pipe.write_end, workers=count, metrics={"listen": f"127.0.0.1:{port}"})
    assert await answers(gateway, LONG, sent) == {200}
    await eventually(dropped_in_metrics)
    gateway.process.send_signal(signal.SIGHUP)  # requests leave room for other lines
    await eventually(adds_up)
    await eventually(lambda: pipe.read().count(b'"reloaded"') == count)


@pytest.mark.parametrize("count", [1, 2])
async def test_it_starts_serves_and_stops_with_both_outputs_full(serve, pipe, count):
    pipe.fill()
    gateway = await serve(pipe.write_end, pipe.write_end, workers=count)
    assert await answers(gateway, "/public/x", 10) == {200}
    for worker in (first := workers(gateway)):
        worker.kill()
    await eventually(lambda: len(workers(gateway) - first) == len(first))
    assert await answers(gateway, "/public/x", 10) == {200}
    gateway.process.terminate()
    assert await gateway.exit_code() == 0


@pytest.mark.parametrize("count", [1, 2])
async def test_waiting_lines_are_written_before_the_exit(serve, pipe, count):
    gateway = await serve(pipe.write_end, workers=count)
    assert await answers(gateway, LONG, 40) == {200}
    gateway.process.terminate()
    await eventually(lambda: not is_listening(gateway.port))
    await eventually(lambda: pipe.read() and gateway.process.poll() is not None)
    events = pipe.events
    assert sum(event.get("path") == LONG for event in events) == 40
    assert sum(event["event"] == "listening" for event in events) == 1
