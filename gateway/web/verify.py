"""Forward-auth: another proxy asks whether a request may pass, and with which headers."""

import re
from collections.abc import Mapping
from dataclasses import replace

from aiohttp import web

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Gate, Passage
from gateway.policy.ask import Ask, host_of, split_target
from gateway.proxy.headers import HeaderFilter, without_own_cookies
from gateway.web.client_headers import USUAL_NAMES, ClientHeaders, raw
from gateway.web.forward import presented
from gateway.web.identity import Identity
from gateway.web.reading import NO_ADDRESS, Reader
from gateway.web.refusals import Refusals, challenge

_KIND = re.compile(
    r"(strict/)?(?:(nginx|nginx/refusal|caddy|traefik)(?:\?.*)?|envoy(/.*))", re.DOTALL
)
_URL = re.compile(r"(https?)://([^/]*)(/.*)", re.DOTALL)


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
        address=ask.address if headers.get("X-Forwarded-For") else NO_ADDRESS,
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
        self._secrets = header_filter.secrets
        self._client_headers = ClientHeaders(header_filter)
        self._is_https = config.origin.startswith("https:")
        self._refusals = refusals

    async def respond(self, passage: Passage, peer: str) -> tuple[web.Response, Refusal | None]:
        found = _KIND.fullmatch(passage.ask.target, len(self.prefix))
        if found is None:
            raise Refusal(Code.NOT_FOUND)
        if not self._reader.is_trusted(peer):
            message = "Forward-auth answers only the addresses in `trusted_proxies`."
            raise Refusal(Code.ACCESS_DENIED, message, cause=f"{peer} is not in trusted_proxies")
        strict, kind = bool(found[1]), found[2] or "envoy"
        try:
            passage.ask = ask = _original(passage.ask, kind, found[3])
            if strict and self._is_https:
                ask.scheme = "https"  # the proxy gives its own, and a balancer may have ended TLS
            if f"{ask.path}/".startswith(self._own_prefix):
                raise Refusal(Code.NO_ROUTE, cause="the proxy must send this path to the gateway")
            await self._gate.admit(passage)
            response = web.Response(headers=self._headers(passage, kind, strict))
            if kind == "nginx/refusal":  # asked again for the reason, and meanwhile there is none
                raise Refusal(
                    Code.OVERLOADED, "Try again.", cause="the proxy's first question failed"
                )
        except Refusal as refusal:
            return self._refuse(passage, refusal, kind), refusal
        return response, None

    def _headers(self, passage: Passage, kind: str, strict: bool) -> dict[str, str]:
        """Every name, empty if need be: with some proxies a missing one leaves the client's."""
        assert passage.rule is not None
        ask, rule = passage.ask, passage.rule
        headers = dict.fromkeys([*USUAL_NAMES, *(name for _, name in rule.app.headers)], "")
        if passage.facts is not None and passage.identified:
            headers |= self._identities[rule.app_name].headers(passage.facts)
        cookies = without_own_cookies(raw("; ".join(ask.headers.getall("Cookie", ()))))
        is_apps = passage.is_apps_authorization
        authorization = raw(ask.headers.get("Authorization", "") if is_apps else "")
        for name, value in (("Cookie", cookies), ("Authorization", authorization)):
            rest = self._secrets.removed_from(name.encode(), value, presented(passage))
            headers[name] = rest.decode("utf-8", "replace")

        given = {name.lower() for name, value in headers.items() if value}
        if unwanted := self._client_headers.to_remove(passage, kind, strict, given):
            headers["X-Envoy-Auth-Headers-To-Remove"] = ",".join(sorted(unwanted))
        if strict:
            is_private = passage.steps and not rule.app.preserve_cache_control
            headers["X-Gateway-Cache-Control"] = "private, no-cache" if is_private else ""
            headers["X-Forwarded-Host"] = ask.authority
            headers["X-Forwarded-Proto"] = ask.scheme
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
