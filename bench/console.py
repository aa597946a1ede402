"""Importing 100,000 users, and the console's pages afterwards."""

import statistics
import subprocess
import time
import urllib.request

from bench import people, report
from bench.rig import fetch
from tests.support.system import BIN

USERS = 100_000
_PAGES = [
    "admin",
    "admin/users",
    "admin/users?search=user99999",
    "admin/users?role=admin",
    "admin/users/user50000",
    "admin/new-user",
    "admin/sessions",
    "admin/tokens",
    "admin/rules?url=/x&user=user50000",
    "admin/audit",
    "admin/audit?user=user50000",
    "admin/audit?action=token",
    "admin/audit?address=127.0.0.9",
]


def _milliseconds(request):
    started = time.perf_counter()
    assert "Administration" in fetch(request)
    return (time.perf_counter() - started) * 1000


def console(rig, options):
    columns = {}
    for database in ("SQLite", "PostgreSQL"):
        path, file = rig.configure(rig.storage(database)), rig.folder / "users.csv"
        people.populate(path)
        hashed = people.with_flows(path, lambda flows: flows.users.get("user0")).password_hash
        row = 'user{0},user{0}@example.com,User {0},editor,branch=NL01,"{1}"\n'
        rows = (row.format(number, hashed) for number in range(1, USERS + 1))
        file.write_text("username,email,name,roles,attributes,password_hash\n" + "".join(rows))
        command, started = [BIN / "gateway", "-c", path, "user"], time.perf_counter()
        subprocess.run([*command, "import", file], check=True, capture_output=True)
        columns[database] = [f"{time.perf_counter() - started:.1f} s"]
        subprocess.run(
            [*command, "set", "user0", "--role", "admin"], check=True, capture_output=True
        )
        people.open_sessions(path, 10_000)
        server = rig.gateway(path)
        headers = {"Cookie": people.sign_in(server)}
        for page in _PAGES:
            request = urllib.request.Request(f"{server.url}/_auth/{page}", headers=headers)
            columns[database] += [
                f"{statistics.median(_milliseconds(request) for _ in range(5)):.0f} ms"
            ]
        server.stop()
    names = [f"Import of {USERS:,} users", *(f"`{page}`" for page in _PAGES)]
    report.table(["Measure", *columns], zip(names, *columns.values(), strict=True))
