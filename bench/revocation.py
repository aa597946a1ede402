"""How long a replica under load goes on accepting a session that another has ended."""

import http.client
import random
import statistics
import threading
import time

from bench import people, report, traffic, wrk
from bench.rig import LOAD_CORE

SAMPLES = 1000


def _status(connection, method, target, cookie):
    connection.request(method, target, headers={"Cookie": cookie})
    reply = connection.getresponse()
    reply.read()
    return reply.status


def _delay(here, there, cookie):
    """From asking for the sign-out, so its own commit is included, to the first refusal."""
    assert _status(there, "GET", "/", cookie) == 200
    time.sleep(random.random() / 10)  # out of step with the other's polling
    started = time.perf_counter()
    assert _status(here, "POST", "/_auth/api/logout", cookie) == 200
    while (status := _status(there, "GET", "/", cookie)) == 200:
        pass
    assert status == 401
    return (time.perf_counter() - started) * 1000


def _measure(rig, database):
    def load():
        while len(delays) < SAMPLES:
            rates.append(
                wrk.run(rig, loaded, wrk.Load(traffic.varied([traffic.cookie(busy)])), 5).rate
            )

    storage, delays, rates = rig.storage(database), [], []
    path = rig.configure(storage)
    people.populate(path, SAMPLES + 1)
    busy, *cookies = people.open_sessions(path, SAMPLES + 1)
    loaded, other = rig.gateway(path), rig.gateway(rig.configure(storage), LOAD_CORE)
    here, there = (http.client.HTTPConnection("127.0.0.1", one.port) for one in (other, loaded))
    thread = threading.Thread(target=load, daemon=True)
    thread.start()
    for cookie in cookies:
        delays.append(_delay(here, there, cookie))
    thread.join()
    figures = statistics.median(delays), statistics.quantiles(delays, n=100)[98], max(delays)
    return [database, *(f"{ms:.0f} ms" for ms in figures), f"{statistics.median(rates):,.0f}"]


def revocation(rig, options):
    rows = [_measure(rig, database) for database in ("PostgreSQL", "SQLite")]
    report.table(["Database", "Median", "p99", f"Worst of {SAMPLES:,}", "Load, requests/s"], rows)
