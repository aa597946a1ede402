"""What `gateway check` can tell from the configuration alone, without connecting to anything."""

from collections.abc import Iterator
from urllib.parse import urlsplit

from gateway.config.mcp import Mcp
from gateway.config.root import Config
from gateway.config.values import LOOPBACK_HOSTS, as_written, show_duration, split_host_port

_DEFAULT_PORT = split_host_port(Config.model_fields["listen"].default)[1]


def warnings(config: Config) -> Iterator[str]:
    """Settings that are unsafe in production. `check --live` shows them, and `--strict` fails."""
    is_local = config.public_host in LOOPBACK_HOSTS
    hosts = sorted({host for app in config.apps.values() for host in app.hosts or ()})
    if not is_local and not config.origin.startswith("https:"):
        yield "public_url is plain http, so passwords and cookies travel in the clear"
    elif not is_local and not config.secure_cookies:
        yield "session.cookie_secure is off, so the cookie also travels over plain http"
    if is_local and not config.listen.startswith(("unix:", "127.", "localhost", "[::1]")):
        yield "the gateway listens beyond this machine, but public_url is localhost"
    if config.origin.startswith("https:") and not (config.tls or config.trusted_proxies):
        yield (
            "public_url is https without `tls`, so a proxy must be in front, but trusted_proxies "
            "is empty. Add the proxy there, or all clients appear to have its IP address"
        )
    if any(network.prefixlen == 0 for network in config.trusted_proxies):
        yield "trusted_proxies holds every address, so any client can claim any other"
    for host in dict.fromkeys([config.public_host, *hosts]):
        if config.cookie_domain and not config.cookie_covers(host):
            yield f"session.cookie_domain does not cover {host}, so nobody can sign in there"
    for name, app in config.apps.items():
        if app.upstream is None and not config.trusted_proxies:
            yield f"the app {name} has no upstream, and forward-auth needs trusted_proxies"
    for name, provider in config.providers.items():
        url = urlsplit(provider.issuer or provider.base_url or "")
        if url.scheme == "http" and url.hostname not in LOOPBACK_HOSTS:
            yield f"the provider {name} is reached over plain http"
    for name, client in config.oauth.clients.items():
        urls = map(urlsplit, client.redirect_uris)
        if any(url.scheme == "http" and not _is_local_name(url.hostname or "") for url in urls):
            yield f"the OAuth client {name} receives its codes over plain http"
    if config.dev:
        yield "dev is on, which records every query"


def notes(config: Config) -> Iterator[str]:
    """Valid settings that often surprise. Every `check` shows them, and they never fail it."""
    yield from _about_the_portal(config)
    yield from _about_the_url(config)
    yield from _about_addresses(config)
    yield from _about_hosts(config)
    yield from _about_sessions(config)
    yield from _about_tool_rules(config)
    for name, app in config.apps.items():
        if app.token_headers and not app.upstream:
            yield (
                f"the app {name} has token_headers and uses forward-auth. Unless the proxy is "
                f"Envoy, it must remove {', '.join(app.token_headers)} after the check and say so "
                "in X-Gateway-Removes, or requests with a token there are refused"
            )
    keys = [as_written(key) for key in config.secret_key or ()]
    if any(key != key.strip() for key in keys):
        yield (
            "secret_key begins or ends with a space or a line break, which may be part of the key "
            "that an existing database was written with. Keep the value exactly as it is"
        )


def is_plain_http(config: Config) -> bool:
    """Whether browsers treat the site as insecure, and so send it no `Sec-Fetch-Site`."""
    return config.origin.startswith("http:") and not _is_local(config)


def _is_local(config: Config) -> bool:
    return _is_local_name(config.public_host)


def _is_local_name(host: str) -> bool:
    return host.strip("[]") in LOOPBACK_HOSTS or host.endswith(".localhost")


def _about_the_portal(config: Config) -> Iterator[str]:
    hosts = [host for app in config.apps.values() for host in app.hosts or [config.public_host]]
    real = [host for host in hosts if not _is_local_name(host)]
    if real and not config.portal:
        yield (
            f"sign-in and the console share the origin {real[0]} with an app, so a script in that "
            "app can act as any administrator who opens it. Set `portal: true`, and give "
            "public_url a host of its own"
        )
    if config.portal and config.session.cookie_domain:
        yield (
            "under the portal, session.cookie_domain only names the passkeys' domain. Move its "
            "value to two_factor.passkey_domain"
        )


def _about_tool_rules(config: Config) -> Iterator[str]:
    for name, app in config.apps.items():
        has_rules = [bool(route.mcp and route.mcp.tools != Mcp().tools) for route in app.routes]
        others = [
            route.path
            for route, is_ruled in zip(app.routes, has_rules, strict=True)
            if not is_ruled and route.access != "deny"
        ]
        if any(has_rules) and others:
            yield (
                f"the app {name} has tool rules, but the same server is reached without them "
                f"through {' and '.join(others)}. Make sure that it takes no tool calls there, "
                "as an older server does at /sse and /messages"
            )


def _about_the_url(config: Config) -> Iterator[str]:
    port = urlsplit(config.origin).port
    own_port = None if config.listen.startswith("unix:") else split_host_port(config.listen)[1]
    if config.public_url and port and (config.trusted_proxies or port != own_port):
        yield (
            f"public_url has the port {port}. A proxy in front should keep it in Host (in nginx, "
            "$http_host and not $host), or the apps build their links without it"
        )
    if is_plain_http(config):
        yield (
            f"over plain http on {config.public_host}, browsers offer no passkeys, and a form on a "
            "page with `Referrer-Policy: no-referrer` is refused as cross-origin. Use https"
        )
    if config.mail and _is_local(config):
        yield (
            f"links in mail lead to {config.public_host}, and a mail server may refuse a client "
            "with that name. Set public_url"
        )


def _about_addresses(config: Config) -> Iterator[str]:
    has_networks = any(route.networks for app in config.apps.values() for route in app.routes)
    if has_networks and config.trusted_proxies:
        yield (
            "a route with `networks` refuses every request for which the proxy gives no IP "
            "address, as with `X-Forwarded-For: unix:`"
        )
    elif has_networks and config.listen.startswith("unix:"):
        yield (
            "on a Unix socket every client counts as 127.0.0.1, also for `networks`. Add "
            "127.0.0.1 to trusted_proxies, so that X-Forwarded-For is read"
        )
    if config.proxy_protocol:
        yield (
            "proxy_protocol is on, so every connection from trusted_proxies must begin with a "
            "PROXY header, also for forward-auth. Without one, only health checks are answered"
        )


def _about_hosts(config: Config) -> Iterator[str]:
    host = config.public_host
    if config.portal:
        return
    mounts = sorted({app.mount for app in config.apps_on(host)})
    if not mounts and not config.cookie_covers(host):
        yield (
            f"no app has {host}, the host of public_url, in its `hosts`, so only the gateway's "
            "own pages open there and the rest gets NO_ROUTE. Add it, or change public_url"
        )
    elif mounts and "" not in mounts:
        yield (
            f"every app on {host} is mounted, so a link that leads outside {' and '.join(mounts)}, "
            "such as /static/app.js, gets NO_ROUTE. Set the mount as the app's base path"
        )


def _about_sessions(config: Config) -> Iterator[str]:
    is_named = "cookie_name" in config.session.model_fields_set
    has_other_port = urlsplit(config.origin).port not in (None, _DEFAULT_PORT)
    if _is_local(config) and has_other_port and not is_named:
        yield (
            f"all ports of {config.public_host} share cookies. If another gateway runs there, set "
            "session.cookie_name, or each sign-in ends the other's"
        )
    if not config.session.idle:
        return
    idle = f"session.idle is {show_duration(config.session.idle)}"
    if any(app.upstream for app in config.apps.values()):
        yield (
            f"{idle}. WebSocket messages from the browser count as use, so a page that sends "
            "heartbeats stays signed in. A page that only receives is signed out"
        )
    if unseen := [name for name, app in config.apps.items() if not app.upstream]:
        yield (
            f"{idle}, and under forward-auth the gateway does not see WebSocket messages. Someone "
            f"who works in {' or '.join(unseen)} only over a WebSocket is signed out"
        )
