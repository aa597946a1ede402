"""Forward-auth: another proxy asks whether a request may pass, and with which headers."""

import re
from collections.abc import Mapping

from aiohttp import web

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Gate, Passage
from gateway.policy.ask import Ask, host_of, split_target
from gateway.proxy.headers import HeaderFilter, without_own_cookies
from gateway.proxy.request import Request
from gateway.web.client_headers import ClientHeaders
from gateway.web.forward import presented
from gateway.web.identity import Identity
from gateway.web.reading import NO_ADDRESS, Reader
from gateway.web.refusals import Refusals, challenge

_KIND = re.compile(
    r"(?P<strict>strict/)?(?:envoy(?P<target>/.*)"
    r"|(?P<proxy>nginx|caddy|traefik)(?P<refusal>(?<=nginx)/refusal)?(?:\?.*)?)",
    re.DOTALL,
)
_URL = re.compile(r"(https?)://([^/]*)(/.*)", re.DOTALL)
_METHOD = re.compile(r"[A-Z][A-Z_-]{0,31}")
_BLANK = re.compile(r"[\x00-\x20]")


def _one(ask: Ask, name: str) -> str:
    values = ask.headers.getall(name, ())
    if len(values) != 1 or not values[0]:
        raise Refusal(Code.INVALID_REQUEST, f"The proxy must send one {name} header.")
    return values[0]


def _make_original(ask: Ask, kind: str, envoy_target: str | None) -> None:
    """Turn the check into the request that it is about.

    Each proxy's own headers are read and no other's, since a client can supply the rest.
    """
    scheme = ask.scheme
    if envoy_target is not None:
        method, authority, target = ask.method, ask.authority, envoy_target
    elif kind == "nginx":
        method, url = _one(ask, "X-Original-Method"), _URL.fullmatch(_one(ask, "X-Original-URL"))
        if url is None:
            raise Refusal(Code.INVALID_REQUEST, "X-Original-URL must be a whole URL.")
        scheme, authority, target = url.groups()
        if authority == ask.host:
            authority = ask.authority  # the same name, with the port that the browser used
    else:
        method, authority = _one(ask, "X-Forwarded-Method"), _one(ask, "X-Forwarded-Host")
        target = _one(ask, "X-Forwarded-Uri")
    if not _METHOD.fullmatch(method) or _BLANK.search(target):
        raise Refusal(Code.INVALID_REQUEST, "The original method or URL is malformed.")
    (ask.path, ask.query), ask.host = split_target(target), host_of(authority)
    ask.method, ask.target, ask.authority, ask.scheme = method, target, authority, scheme
    if not ask.headers.get("X-Forwarded-For"):
        ask.address = NO_ADDRESS
    if "Sec-WebSocket-Version" in ask.headers:  # proxies drop `Upgrade` from the check, not this
        ask.websocket = True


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

    def _kind(self, ask: Ask, peer: str) -> re.Match[str]:
        found = _KIND.fullmatch(ask.target, len(self.prefix))
        if found is None:
            raise Refusal(Code.NOT_FOUND)
        if not self._reader.is_trusted(peer):
            message = "Forward-auth answers only the addresses in `trusted_proxies`."
            raise Refusal(Code.ACCESS_DENIED, message, cause=f"{peer} is not in trusted_proxies")
        return found

    def _read(self, ask: Ask, found: re.Match[str]) -> tuple[str, bool]:
        """Returns the kind of proxy, and whether it asked under `strict/`."""
        strict, kind = bool(found["strict"]), found["proxy"] or "envoy"
        _make_original(ask, kind, found["target"])
        if strict and self._is_https:
            ask.scheme = "https"  # the proxy gives its own, and a balancer may have ended TLS
        if f"{ask.path}/".startswith(self._own_prefix):
            raise Refusal(Code.NO_ROUTE, cause="the proxy must send this path to the gateway")
        return kind, strict

    def from_memory(self, request: Request, passage: Passage, peer: str) -> bytes | None:
        """The header lines of an allow, if it takes no query. Otherwise None, or any refusal."""
        if not passage.ask.path.startswith(self.prefix):
            return None
        found = self._kind(passage.ask, peer)
        kind, strict = self._read(passage.ask, found)
        if found["refusal"] or not self._gate.admit_from_memory(passage):
            return None
        return self._lines(request, passage, kind, strict)

    async def respond(
        self, request: Request, passage: Passage, peer: str
    ) -> tuple[web.Response | bytes, Refusal | None]:
        found = self._kind(passage.ask, peer)
        try:
            kind, strict = self._read(passage.ask, found)
            await self._gate.admit(passage)
            lines = self._lines(request, passage, kind, strict)
            if found["refusal"]:  # nginx asked again for the reason, and meanwhile there is none
                raise Refusal(
                    Code.OVERLOADED, "Try again.", cause="the proxy's first question failed"
                )
        except Refusal as refusal:
            is_auth_request = found["proxy"] == "nginx" and not found["refusal"]
            return self._refuse(passage, refusal, is_auth_request), refusal
        return lines, None

    def _lines(self, request: Request, passage: Passage, kind: str, strict: bool) -> bytes:
        assert passage.rule is not None
        ask, rule, secrets = passage.ask, passage.rule, presented(passage)
        facts = passage.facts if passage.identified else None
        cookies = "; ".join(ask.headers.getall("Cookie", ())).encode("utf-8", "surrogateescape")
        if cookies := without_own_cookies(cookies):
            cookies = self._secrets.removed_from(b"Cookie", cookies, secrets)
        authorization = b""
        if (given := ask.headers.get("Authorization")) and passage.is_apps_authorization:
            value = given.encode("utf-8", "surrogateescape")
            authorization = self._secrets.removed_from(b"Authorization", value, secrets)
        lines = self._identities[rule.app_name].every_line(facts)
        lines += b"Cookie: %b\r\nAuthorization: %b\r\n" % (cookies, authorization)
        if unwanted := self._client_headers.to_remove(request, passage, kind, strict, lines):
            lines += f"X-Envoy-Auth-Headers-To-Remove: {','.join(sorted(unwanted))}\r\n".encode()
        if strict:
            is_private = passage.steps and not rule.app.preserve_cache_control
            lines += (
                f"X-Gateway-Cache-Control: {'private, no-cache' if is_private else ''}\r\n"
                f"X-Forwarded-Host: {ask.authority}\r\nX-Forwarded-Proto: {ask.scheme}\r\n"
            ).encode()
        return lines

    def _refuse(self, passage: Passage, refusal: Refusal, is_auth_request: bool) -> web.Response:
        ask, response = passage.ask, self._refusals.respond(passage, refusal)
        if location := response.headers.get("Location"):
            # Traefik would resolve a bare path against the gateway's address.
            response.headers["Location"] = f"{ask.scheme}://{ask.authority}{location}"
        # nginx knows only 401 and 403. It fetches the real answer from nginx/refusal.
        if is_auth_request and refusal.code.status < 500:
            response.set_status(401 if refusal.code.status == 401 else 403)
            response.headers.update(challenge(refusal, passage))
        return response
