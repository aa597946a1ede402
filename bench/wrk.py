"""Load from wrk, counted only if every reply was the upstream's 200."""

import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from bench.rig import need

CONNECTIONS = 64
_PATHS = 1000


class Load(NamedTuple):
    headers: list[str]  # requests take turns with these
    unique: bool = False  # each has a path and a trace id that no other has


class Result(NamedTuple):
    rate: float
    p99_ms: float


def with_cookies(cookies):
    return [f"Cookie: theme=dark; {cookie}; _ga=GA1.1.1234567890.1700000000" for cookie in cookies]


def run(rig, server, load, seconds):
    plan, headers = rig.folder / "requests.txt", load.headers
    count = max(_PATHS, len(headers))
    lines = (
        f"/api/v1/notes/{n % _PATHS}?page=2 {headers[n % len(headers)]}\n" for n in range(count)
    )
    plan.write_text("".join(lines))
    script = Path(__file__).with_name("load.lua")
    command = [need("wrk"), "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout", "10s"]
    before = rig.upstream_requests()
    command += ["-s", script, server.url, "--", plan, str(load.unique)]
    output = subprocess.check_output(command, text=True)
    requests, micros, size, errors, p99 = map(int, output.partition("RESULT")[2].split())
    # wrk counts 4xx and 5xx. A redirect would show as a request that the upstream never saw.
    if errors or rig.upstream_requests() - before < requests or size < requests * 1024:
        sys.exit(f"Not every reply of {server.url} was the upstream's 200:\n{output}")
    return Result(requests / micros * 1e6, p99 / 1000)


def alternate(rig, contenders, seconds, rounds):
    """Medians for each `name: (server, load)`, taking turns so that drift hits all alike."""
    for server, load in contenders.values():
        run(rig, server, load, 1 + len(load.headers) // 600)
    results = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, (server, load) in contenders.items():
            results[name].append(run(rig, server, load, seconds))
    return {
        name: Result(*map(statistics.median, zip(*runs, strict=True)))
        for name, runs in results.items()
    }
