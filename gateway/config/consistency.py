"""Mistakes that show only when sections are read together."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from gateway.config.document import Where
from gateway.config.root import Config
from gateway.config.values import did_you_mean

Faults = Iterator[tuple[Where, str]]


def faults(config: Config) -> Faults:
    if config.database and not config.secret_key:
        yield ("database",), "PostgreSQL needs a `secret_key`, the same on every replica"
    if config.metrics and config.metrics.listen == config.listen:
        yield ("metrics", "listen"), "must differ from `listen`"
    yield from _role_cycles(config)
    yield from _apps(config)
    yield from _static_tokens(config)
    for index, test in enumerate(config.tests):
        if test.app is not None and test.app not in config.apps:
            hint = did_you_mean(test.app, config.apps)
            yield ("tests", index, "app"), f"there is no app `{test.app}`{hint}"


def _role_cycles(config: Config) -> Faults:
    for name, role in config.roles.items():
        seen: set[str] = set()
        waiting = list(role.includes)
        while waiting:
            if (other := waiting.pop()) not in seen:
                seen.add(other)
                waiting += config.roles[other].includes
        if name in seen:
            yield ("roles", name, "includes"), f"the role `{name}` includes itself, in a cycle"


def _apps(config: Config) -> Faults:
    taken: dict[tuple[str, str], str] = {}
    for name, app in config.apps.items():
        for host in app.hosts or ("any host",):
            other = taken.setdefault((host, app.mount.lower()), name)
            if other != name:
                yield ("apps", name), f"has the same `hosts` and `mount` as `{other}`"
        if f"{app.mount}/".startswith(f"{config.base_path}/"):
            yield ("apps", name, "mount"), "is inside `base_path`, which the gateway keeps"
        if app.strip_mount and not app.mount:
            yield ("apps", name, "strip_mount"), "needs a `mount` to strip"
        if app.ca_file and not (app.upstream or "").startswith("https:"):
            yield ("apps", name, "ca_file"), "has no effect unless `upstream` is https"
        for index, route in enumerate(app.routes):
            if not _can_be_under(route.path, app.mount):
                yield (
                    ("apps", name, "routes", index, "path"),
                    "paths are written as the browser sees them, mount included; "
                    f"did you mean `{app.mount}{route.path}`?",
                )


def _can_be_under(path: str, mount: str) -> bool:
    segments = path.split("/")
    for index, wanted in enumerate(mount.split("/")):
        segment = segments[index] if index < len(segments) else ""
        if segment == "**":
            return True
        if not (segment.startswith("{") or fnmatchcase(wanted, segment)):
            return False
    return True


def _static_tokens(config: Config) -> Faults:
    owners: dict[str, str] = {}
    for name, secret in config.static_tokens.items():
        other = owners.setdefault(secret.get_secret_value(), name)
        if other != name:
            yield ("static_tokens", name), f"has the same value as `{other}`"
