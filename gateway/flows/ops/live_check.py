"""`gateway check --live`: probing every service in a configuration, without changing anything."""

import asyncio
import ipaddress
import os
import socket
from collections.abc import Awaitable, Iterator
from contextlib import suppress
from urllib.parse import urlsplit

from gateway.config.apps import App
from gateway.config.root import Config
from gateway.config.values import LOOPBACK_HOSTS
from gateway.credentials import hashes
from gateway.credentials.issuers import Issuer
from gateway.credentials.providers.catalogue import Providers
from gateway.errors import Problem, Refusal
from gateway.flows.ops import listening, overview, secret_key, served_files
from gateway.policy.roles import Roles
from gateway.services import mail
from gateway.store import migrations, password_hashes
from gateway.store.database import SQLITE_FILE, Database

_MAX_NAMES = 20


async def probes(config: Config) -> dict[str, str | None]:
    """Run all probes at once. Map each one's label to its error message, or None if it passed."""

    async def fault(attempt: Awaitable[object]) -> str | None:
        try:
            result = await attempt
        except (Problem, Refusal) as error:
            return getattr(error, "cause", None) or str(error)
        return result if isinstance(result, str) else None

    async def upstream(name: str, app: App) -> str | None:
        health = await overview.health(name, app, app.connect_timeout)
        return health.fault or await served_files.fault(config, app)

    checks: dict[str, Awaitable[object]] = {"database": _database(config)}
    for name, app in config.apps.items():
        if app.upstream:
            checks[f"app {name} at {app.upstream}"] = upstream(name, app)
    if config.mail:
        checks[f"mail through {config.mail.host}"] = mail.send_or_probe(config.mail)
    for name, provider in Providers(config).by_name.items():
        checks[f"provider {name}"] = provider.probe()
    for name in config.jwt_issuers:
        checks[f"JWT issuer {name}"] = Issuer(name, config, Roles(config)).authority.keys()
    return dict(zip(checks, await asyncio.gather(*map(fault, checks.values())), strict=True))


async def _database(config: Config) -> None:
    if not config.database and not (config.data_dir / SQLITE_FILE).exists():
        nearest = next(p for p in (config.data_dir, *config.data_dir.parents) if p.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise Problem(f"{config.data_dir} cannot be created or written")
        return
    db = Database.of(config)
    try:
        if await migrations.version(db):
            await secret_key.check(config, db)
            await _password_hashes(config, db)
    finally:
        await db.close()


async def _password_hashes(config: Config, db: Database) -> None:
    refused: dict[str, list[str]] = {}
    async for username, stored in password_hashes.of_active_users(db):
        try:
            hashes.checker(stored, config.passwords)
        except hashes.Unverifiable as kind:
            refused.setdefault(str(kind), []).append(username)
    faults = [
        f"{', '.join(names[:_MAX_NAMES])}{' and others' * (len(names) > _MAX_NAMES)} cannot "
        f"sign in with a password: the stored hash is {kind}"
        for kind, names in refused.items()
    ]
    if faults and config.passwords.enabled:
        raise Problem("; ".join(faults))


def warnings(config: Config) -> Iterator[str]:
    is_local = config.public_host in LOOPBACK_HOSTS
    hosts = sorted({host for app in config.apps.values() for host in app.hosts or ()})
    if not is_local and not config.origin.startswith("https:"):
        yield "public_url is plain http, so passwords and cookies travel in the clear"
    elif not is_local and not config.secure_cookies:
        yield "session.cookie_secure is off, so the cookie also travels over plain http"
    if is_local and not config.listen.startswith(("unix:", "127.", "localhost", "[::1]")):
        yield "the gateway listens beyond this machine, but public_url is localhost"
    if config.origin.startswith("https:") and not (config.tls or config.trusted_proxies):
        yield "a proxy must be ending TLS, but trusted_proxies is empty: clients share an address"
    if any(network.prefixlen == 0 for network in config.trusted_proxies):
        yield "trusted_proxies holds every address, so any client can claim any other"
    for host in dict.fromkeys([config.public_host, *hosts]):
        if config.session.cookie_domain and not config.cookie_covers(host):
            yield f"session.cookie_domain does not cover {host}, so nobody can sign in there"
    for name, app in config.apps.items():
        if app.upstream is None and not config.trusted_proxies:
            yield f"the app {name} has no upstream, and forward-auth needs trusted_proxies"
        elif app.upstream and (why := _exposure(app.upstream)):
            yield f"the app {name} looks reachable around the gateway: {why}"
    for name, provider in config.providers.items():
        url = urlsplit(provider.issuer or provider.base_url or "")
        if url.scheme == "http" and url.hostname not in LOOPBACK_HOSTS:
            yield f"the provider {name} is reached over plain http"
    if config.dev:
        yield "dev is on, which records every query"


def _exposure(upstream: str) -> str | None:
    parts = urlsplit(upstream)
    if parts.scheme == "unix":
        return None
    port = parts.port or (443 if parts.scheme == "https" else 80)
    with suppress(OSError, ValueError):
        for *_, (host, *_) in socket.getaddrinfo(parts.hostname, port):
            address = ipaddress.ip_address(host)
            if address.is_global:
                return f"{address} is a public address"
            if address.is_loopback and listening.on_every_interface(port):
                return f"it listens on every interface; bind it to 127.0.0.1:{port}"
    return None
