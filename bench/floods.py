"""Signed-in traffic while strangers flood the gateway. It may use both cores."""

import statistics
import subprocess
import time
from pathlib import Path

from bench import people, report, wrk
from bench.rig import need

_ROUNDS, _SECONDS = 7, 2
_KINDS = {
    "spread": "Sign-ins from ever new addresses, each hashed",
    "single": "Sign-ins from one address, soon rate-limited",
    "tokens": "Made-up tokens",
}


def _during(rig, server, load, kind, seconds):
    script = Path(__file__).with_name("flood.lua")
    command = [need("wrk"), "-t1", f"-c{wrk.CONNECTIONS}", f"-d{seconds + 5}s", "--timeout", "30s"]
    with subprocess.Popen(
        [*command, "-s", script, server.url, "--", kind], stdout=subprocess.DEVNULL
    ) as flood:
        time.sleep(0.3)
        rate = wrk.run(rig, server, load, seconds).rate
        flood.terminate()
    people.sign_in(server, "user1")  # it joins the queue, so that has then emptied
    return rate


def floods(rig, options):
    limits = {"sign_in_per_address": {"attempts": 10}}
    path = rig.configure(rig.storage("SQLite"), trusted_proxies=["127.0.0.1"], rate_limits=limits)
    people.populate(path, 2)
    server = rig.gateway(path, core=None)
    load = wrk.Load(wrk.with_cookies([people.sign_in(server)]))
    ratios = {kind: [] for kind in _KINDS}
    for _ in range(_ROUNDS):
        for kind in _KINDS:
            quiet = wrk.run(rig, server, load, _SECONDS).rate
            ratios[kind].append(_during(rig, server, load, kind, _SECONDS) / quiet)
    rows = [[_KINDS[kind], f"{statistics.median(found):.2f}"] for kind, found in ratios.items()]
    report.table(["Flood on 64 connections", "Signed-in traffic, × quiet"], rows)
    print(f"\nMemory afterwards: {server.megabytes():.0f} MB")
