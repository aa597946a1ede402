"""Requests per second on one core, against nginx and Caddy."""

from bench import people, report, wrk


def throughput(rig, options):
    plain = wrk.with_cookies(["app_session=" + "x" * 43])
    contenders = {
        "nginx, no authentication": (rig.nginx(), plain),
        "Caddy, no authentication": (rig.caddy(), plain),
    }
    for database in ("SQLite", "PostgreSQL"):
        path = rig.configure(rig.storage(database))
        people.populate(path)
        server = rig.gateway(path)
        cookie = wrk.with_cookies([people.sign_in(server)])
        token = [f"Authorization: Bearer {people.new_token(path)}"]
        contenders[f"Gateway, cookie, {database}"] = server, cookie
        contenders[f"Gateway, token, {database}"] = server, token
    results = wrk.alternate(rig, contenders, options.seconds, options.rounds)
    nginx, caddy, *_ = results.values()
    report.table(
        ["Proxy", "Requests/s", "× Caddy", "× nginx", "p99 ms", "Memory MB"],
        [
            [
                name,
                f"{result.rate:,.0f}",
                f"{result.rate / caddy.rate:.2f}",
                f"{result.rate / nginx.rate:.2f}",
                f"{result.p99_ms:.1f}",
                f"{contenders[name][0].megabytes():.0f}",
            ]
            for name, result in results.items()
        ],
    )
