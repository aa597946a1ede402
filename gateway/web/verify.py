"""Forward-auth: another proxy asks whether a request may pass, and with which headers."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from aiohttp import web

from gateway.config.apps import IdentityHeaders
from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Gate, Passage
from gateway.policy.ask import Ask, host_of, split_target
from gateway.proxy.headers import HeaderFilter, without_own_cookies
from gateway.web.identity import Identity
from gateway.web.reading import Reader
from gateway.web.refusals import Refusals, challenge

_KIND = re.compile(r"(nginx|nginx/refusal|caddy|traefik)(?:\?.*)?|envoy(/.*)", re.DOTALL)
_URL = re.compile(r"(https?)://([^/]*)(/.*)", re.DOTALL)
_USUAL_NAMES = [name for _, name in IdentityHeaders()]
# Every snippet in deploy/forward-auth overwrites or removes these.
_HANDLED = {name.lower() for name in _USUAL_NAMES} | {
    "x-original-url",
    "x-original-uri",
    "x-original-method",
}
_NO_ADDRESS = "0.0.0.0"  # noqa: S104  # the proxy's own might pass a route's `networks`


def _one(ask: Ask, name: str) -> str:
    values = ask.headers.getall(name, ())
    if len(values) != 1 or not values[0]:
        raise Refusal(Code.INVALID_REQUEST, f"The proxy must send one {name} header.")
    return values[0]


def _original(ask: Ask, kind: str, envoy_target: str | None) -> Ask:
    """Each proxy's own headers and no other's, since a client can supply the rest."""
    scheme = ask.scheme
    if envoy_target is not None:
        method, authority, target = ask.method, ask.authority, envoy_target
    elif kind.startswith("nginx"):
        method, url = _one(ask, "X-Original-Method"), _URL.fullmatch(_one(ask, "X-Original-URL"))
        if url is None:
            raise Refusal(Code.INVALID_REQUEST, "X-Original-URL must be a whole URL.")
        scheme, authority, target = url.groups()
        if authority == ask.host:
            authority = ask.authority  # the same name, with the port that the browser used
    else:
        method, authority, target = (
            _one(ask, f"X-Forwarded-{n}") for n in ("Method", "Host", "Uri")
        )
    if not re.fullmatch(r"[A-Z][A-Z_-]{0,31}", method) or re.search(r"[\x00-\x20]", target):
        raise Refusal(Code.INVALID_REQUEST, "The original method or URL is malformed.")
    path, query = split_target(target)
    headers = ask.headers
    return replace(
        ask,
        method=method,
        target=target,
        path=path,
        query=query,
        authority=authority,
        host=host_of(authority),
        scheme=scheme,
        address=ask.address if headers.get("X-Forwarded-For") else _NO_ADDRESS,
        # Proxies drop `Upgrade` from the question, but not this.
        websocket=ask.websocket or "Sec-WebSocket-Version" in headers,
    )


class Verifier:
    def __init__(
        self,
        config: Config,
        reader: Reader,
        gate: Gate,
        identities: Mapping[str, Identity],
        header_filter: HeaderFilter,
        refusals: Refusals,
    ) -> None:
        self.prefix = f"{config.base_path}/verify/"
        self._own_prefix = f"{config.base_path}/"
        self._reader = reader
        self._gate = gate
        self._identities = identities
        self._is_dangerous = lru_cache(256)(header_filter.is_dangerous)
        self._refusals = refusals

    async def respond(self, passage: Passage, peer: str) -> tuple[web.Response, Refusal | None]:
        found = _KIND.fullmatch(passage.ask.target, len(self.prefix))
        if found is None:
            raise Refusal(Code.NOT_FOUND)
        if not self._reader.is_trusted(peer):
            message = "Forward-auth answers only the addresses in `trusted_proxies`."
            raise Refusal(Code.ACCESS_DENIED, message, cause=f"{peer} is not in trusted_proxies")
        kind = found[1] or "envoy"
        try:
            passage.ask = ask = _original(passage.ask, kind, found[2])
            if f"{ask.path}/".startswith(self._own_prefix):
                raise Refusal(Code.NO_ROUTE, cause="the proxy must send this path to the gateway")
            await self._gate.admit(passage)
            response = web.Response(headers=self._headers(passage, kind))
            if kind == "nginx/refusal":  # asked again for the reason, and meanwhile there is none
                raise Refusal(
                    Code.OVERLOADED, "Try again.", cause="the proxy's first question failed"
                )
        except Refusal as refusal:
            return self._refuse(passage, refusal, kind), refusal
        return response, None

    def _headers(self, passage: Passage, kind: str) -> dict[str, str]:
        """Every name, empty if need be: with some proxies a missing one leaves the client's."""
        assert passage.rule is not None
        ask, rule = passage.ask, passage.rule
        headers = dict.fromkeys([*_USUAL_NAMES, *(name for _, name in rule.app.headers)], "")
        if passage.facts is not None and passage.identified:
            headers |= self._identities[rule.app_name].headers(passage.facts)
        cookies = "; ".join(ask.headers.getall("Cookie", ())).encode("utf-8", "surrogateescape")
        headers["Cookie"] = without_own_cookies(cookies).decode("utf-8", "replace")
        is_apps = passage.is_apps_authorization
        headers["Authorization"] = ask.headers.get("Authorization", "") if is_apps else ""

        forged = {name.lower() for name in ask.headers if self._is_dangerous(name.encode())}
        if kind == "envoy":  # the only one that can be told to remove a header
            given = {name.lower() for name, value in headers.items() if value}
            unwanted = (forged | {"cookie", "authorization"}) - given
            headers["X-Envoy-Auth-Headers-To-Remove"] = ",".join(sorted(unwanted))
        elif forged := forged - _HANDLED:
            message = f"The request has the header {min(forged)[:64]}, which clients must not send."
            raise Refusal(Code.ACCESS_DENIED, message)
        return headers

    def _refuse(self, passage: Passage, refusal: Refusal, kind: str) -> web.Response:
        ask, response = passage.ask, self._refusals.respond(passage, refusal)
        if location := response.headers.get("Location"):
            # Traefik would resolve a bare path against the gateway's address.
            response.headers["Location"] = f"{ask.scheme}://{ask.authority}{location}"
        # nginx knows only 401 and 403. It fetches the real answer from nginx/refusal.
        if kind == "nginx" and refusal.code.status < 500:
            response.set_status(401 if refusal.code.status == 401 else 403)
            response.headers.update(challenge(refusal, passage))
        return response
