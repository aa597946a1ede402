"""Requests per second on one core, against nginx and Caddy."""

from bench import chart, people, report, wrk
from tests.support.system import free_port

_USERS, _SESSIONS, _ROUTES = 100_000, 10_000, 1000
_PLAIN = wrk.Load(wrk.with_cookies(["app_session=" + "x" * 43]))


def signed_in(rig, database="SQLite", **settings):
    """A gateway with 50 routes, its configuration, and the load of one real session."""
    path = rig.configure(rig.storage(database), **settings)
    people.populate(path)
    server = rig.gateway(path)
    return server, path, wrk.Load(wrk.with_cookies([people.sign_in(server)]))


def _table(contenders, results, base, label):
    report.table(
        ["Proxy", "Requests/s", f"× {label}", "p99 ms", "Memory MB"],
        [
            [
                name,
                f"{result.rate:,.0f}",
                f"{result.rate / results[base].rate:.2f}",
                f"{result.p99_ms:.1f}",
                f"{contenders[name][0].megabytes():.0f}",
            ]
            for name, result in results.items()
        ],
    )


def throughput(rig, options):
    caddy = "Caddy, no authentication"
    contenders = {"nginx, no authentication": (rig.nginx(), _PLAIN), caddy: (rig.caddy(), _PLAIN)}
    for database in ("SQLite", "PostgreSQL"):
        server, path, cookie = signed_in(rig, database)
        token = wrk.Load([f"Authorization: Bearer {people.new_token(path)}"])
        contenders[f"Gateway, cookie, {database}"] = server, cookie
        contenders[f"Gateway, token, {database}"] = server, token
    contenders["Gateway, cookie, nothing repeats"] = server, cookie._replace(unique=True)
    results = wrk.alternate(rig, contenders, options.seconds, options.rounds)
    _table(contenders, results, caddy, "Caddy")
    if options.chart:
        options.chart.write_text(chart.bars({name: one.rate for name, one in results.items()}))


def costs(rig, options):
    """What the access log, metrics and a large installation each take from the plain figure."""
    variants = {
        "Plain": {},
        "JSON access log": {"log": {"access": True, "format": "json"}},
        "Metrics": {"metrics": {"listen": f"127.0.0.1:{free_port()}"}},
    }
    contenders = {name: signed_in(rig, **settings)[::2] for name, settings in variants.items()}
    path = rig.configure(rig.storage("SQLite"), _ROUTES)
    people.populate(path, _USERS)
    cookies = wrk.Load(wrk.with_cookies(people.open_sessions(path, _SESSIONS)))
    large = f"{_ROUTES:,} routes, {_USERS:,} users, {_SESSIONS:,} sessions in use"
    contenders[large] = rig.gateway(path), cookies
    _table(
        contenders,
        wrk.alternate(rig, contenders, options.seconds, options.rounds),
        "Plain",
        "plain",
    )
