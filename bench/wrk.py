"""Load from wrk, counted only if every reply was the upstream's 200."""

import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from bench.rig import need

CONNECTIONS = 64


class Load(NamedTuple):
    requests: list[str]  # sent in turn
    reply_size: int | None = None  # for replies that are not the upstream's: that of a good one
    stretch: int = 1  # how many times longer than usual each of its runs is


class Result(NamedTuple):
    rate: float
    p99_ms: float


def command(rig, server, requests, seconds, name="requests"):
    plan, script = rig.folder / name, Path(__file__).with_name("load.lua")
    plan.write_bytes("\0".join(requests).encode())
    options = ["-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout", "30s", "-s", script]
    return [need("wrk"), *options, server.url, "--", plan]


def run(rig, server, load, seconds):
    before = rig.upstream_requests()
    output = subprocess.check_output(command(rig, server, load.requests, seconds), text=True)
    requests, micros, size, errors, p99 = map(int, output.partition("RESULT")[2].split())
    # wrk counts 4xx and 5xx. A redirect would show as a request that the upstream never saw.
    if load.reply_size:
        is_right = size == requests * load.reply_size
    else:
        is_right = rig.upstream_requests() - before >= requests and size >= requests * 1024
    if errors or not is_right:
        sys.exit(f"Not every reply of {server.url} was a 200:\n{output}")
    return Result(requests / micros * 1e6, p99 / 1000)


def alternate(rig, contenders, seconds, rounds):
    """Medians for each `name: (server, load)`, taking turns so that drift hits all alike."""
    for server, load in contenders.values():
        run(rig, server, load, 1 + len(load.requests) // 1200)
    results = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, (server, load) in contenders.items():
            results[name].append(run(rig, server, load, seconds * load.stretch))
    return {
        name: Result(*map(statistics.median, zip(*runs, strict=True)))
        for name, runs in results.items()
    }
