"""Time to start, and database queries for warm requests."""

import json
import statistics
import urllib.request

from bench import people, report, speed, traffic, wrk
from bench.rig import fetch

_STARTS = 9


def _start_seconds(rig, path):
    server = rig.gateway(path)
    server.stop()
    return server.ready_after


def _queries(rig, database):
    """From the query monitor. The change log's polling is the same with or without requests."""
    server, path, cookie = speed.signed_in(rig, database, dev=True)
    load = wrk.Load(traffic.varied(cookie))
    admin = {"username": "root", "roles": ["admin"]}
    people.with_flows(path, lambda flows: flows.users.create(people.ACTOR, admin, people.PASSWORD))
    url, headers = (
        f"{server.url}/_auth/api/admin/queries",
        {"Cookie": people.sign_in(server, "root")},
    )
    wrk.run(rig, server, load, 1)
    fetch(urllib.request.Request(url, headers=headers, method="DELETE"))
    requests = wrk.run(rig, server, load, 3).rate * 3
    statements = json.loads(fetch(urllib.request.Request(url, headers=headers)))["statements"]
    server.stop()
    return f"{len(statements)} for {requests:,.0f} requests"


def footprint(rig, options):
    rows = []
    for database in ("SQLite", "PostgreSQL"):
        path = rig.configure(rig.storage(database))
        people.populate(path)
        seconds = statistics.median(_start_seconds(rig, path) for _ in range(_STARTS))
        rows.append([database, f"{seconds:.2f} s", _queries(rig, database)])
    report.table(["Database", "Start to ready", "Queries"], rows)
