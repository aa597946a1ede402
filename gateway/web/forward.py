"""Sending an allowed request on to its app."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from gateway.config.apps import App
from gateway.flows.gate import Passage
from gateway.policy.ask import Ask
from gateway.proxy.client import ClientConnection
from gateway.proxy.exchange import Exchange
from gateway.proxy.headers import HeaderFilter
from gateway.proxy.pool import Upstream
from gateway.proxy.reply import Wish
from gateway.proxy.request import Request
from gateway.web.identity import Identity

_LOCATION = re.compile(rb"(https?://([^/?#]*))?(.*)", re.IGNORECASE | re.DOTALL)


def presented(passage: Passage) -> Sequence[str]:
    """The secrets of the request's credential. A static token's claim holds only its name."""
    claim = passage.claim
    return () if claim is None or claim.via == "static" else claim.secrets


class Forwarder:
    def __init__(
        self,
        app: App,
        upstream: Upstream,
        identity: Identity,
        header_filter: HeaderFilter,
        reply_lines: bytes,
        on_end: Callable[[Exchange], None],
    ) -> None:
        self._upstream = upstream
        self._identity = identity
        self._filter = header_filter
        self._reply_lines = reply_lines
        self._on_end = on_end
        self._host = None if app.preserve_host else upstream.authority
        self._prefix = app.mount if app.strip_mount else ""
        self._marks_private = not app.preserve_cache_control

    def forward(self, client: ClientConnection, request: Request, passage: Passage) -> None:
        ask, facts = passage.ask, passage.facts
        target, extra = ask.target, ""
        if self._prefix:
            target = target[len(self._prefix) :]
            target = target if target.startswith("/") else "/" + target
            extra = f"X-Forwarded-Prefix: {self._prefix}\r\n"
        if request.websocket:
            extra += "Connection: Upgrade\r\nUpgrade: websocket\r\n"
        elif request.chunked:
            extra += "Transfer-Encoding: chunked\r\n"
        elif request.length is not None:
            extra += f"Content-Length: {request.length}\r\n"
        # The request line and the gateway's own headers, which no client header can remove.
        head = (
            f"{ask.method} {target} HTTP/1.1\r\nHost: {self._host or ask.authority}\r\n"
            f"X-Forwarded-For: {ask.address}\r\nX-Forwarded-Proto: {ask.scheme}\r\n"
            f"X-Forwarded-Host: {ask.authority}\r\nX-Request-Id: {ask.id}\r\n{extra}"
        ).encode()
        is_apps = passage.is_apps_authorization
        head += self._filter.lines(request.names, request.values, is_apps, presented(passage))
        if facts is not None and passage.identified:
            head += self._identity.lines(facts)
        wish = Wish(
            ask.method == "HEAD",
            request.is_http11,
            request.keep_alive and not client.clients.draining,
            request.websocket,
            self._reply_lines,
            partial(self._relocate, ask) if self._prefix or self._host else None,
            self._marks_private and bool(passage.steps),
        )
        client.exchange = Exchange(client, self._upstream, wish, passage, self._on_end)
        client.exchange.start(request, head)

    def _relocate(self, ask: Ask, location: bytes) -> bytes:
        """The app redirects within the space that it knows; the browser needs the public one."""
        found = _LOCATION.fullmatch(location)
        assert found is not None
        origin, authority, rest = found[1] or b"", (found[2] or b"").lower(), found[3]
        if authority and authority != ask.authority.lower().encode():
            if authority != self._upstream.authority.encode():
                return location
            origin = f"{ask.scheme}://{ask.authority}".encode()
        if not origin and (not rest.startswith(b"/") or rest.startswith(b"//")):
            return location
        prefix = self._prefix.encode()
        has_prefix = re.match(re.escape(prefix) + rb"([/?#]|$)", rest)  # it read X-Forwarded-Prefix
        return origin + (b"" if has_prefix else prefix) + rest
