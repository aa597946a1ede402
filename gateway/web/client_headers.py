"""Under forward-auth: the client's headers that must not reach the app.

The gateway cannot see a proxy's configuration, and only Envoy can be told to remove a header. So a
snippet that asks under `strict/` removes headers before it asks, and whatever the gateway still
sees is taken to be on its way to the app. A missing line then refuses a request.

Without `strict/`, the snippet is trusted to overwrite the usual names after it has asked.
"""

from functools import lru_cache

from gateway.config.apps import IdentityHeaders
from gateway.errors import Code, Refusal
from gateway.flows.gate import Passage
from gateway.policy.ask import Ask
from gateway.proxy.headers import HeaderFilter, fold, is_forwarding
from gateway.web.forward import presented

USUAL_NAMES = [name for _, name in IdentityHeaders()]
_OVERWRITTEN = {name.lower() for name in USUAL_NAMES} | {
    "x-original-url",
    "x-original-uri",
    "x-original-method",
}
# What each proxy writes to describe the request.
_OF_THE_PROXY = {
    "nginx": {"x-original-url", "x-original-method"},
    "caddy": {"x-forwarded-uri", "x-forwarded-method"},
    "traefik": {"x-forwarded-uri", "x-forwarded-method", "x-forwarded-port"},
    "envoy": set(),
}
_REWRITTEN = {"cookie", "authorization"}
# Envoy's snippet adds this to the request. It arrives only if Envoy shows the gateway every header.
_ENVOY_PROBE = "x-gateway-sees-all"


def raw(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def _is_true(name: str, ask: Ask) -> bool:
    """Whether a forwarding header says what the gateway itself has concluded."""
    value = ",".join(ask.headers.getall(name))
    if name == "x-forwarded-for":
        return "," not in value or value.partition(",")[0].strip() == ask.address
    if name == "x-forwarded-host":
        return value == ask.authority
    return name == "x-forwarded-proto" and value in (ask.scheme, "http")


class ClientHeaders:
    def __init__(self, header_filter: HeaderFilter) -> None:
        self._secrets = header_filter.secrets
        self._is_dangerous = lru_cache(256)(header_filter.is_dangerous)
        self._is_forwarding = lru_cache(256)(is_forwarding)

    def to_remove(self, passage: Passage, kind: str, strict: bool, given: set[str]) -> set[str]:
        """The names for Envoy to remove, or a refusal. `given` are those that the answer sets."""
        ask, kind = passage.ask, kind.partition("/")[0]
        names = {name.lower() for name in ask.headers} - _OF_THE_PROXY[kind]
        forged = {name for name in names if self._is_dangerous(raw(name))}
        claims = {n for n in names - forged if self._is_forwarding(raw(n)) and not _is_true(n, ask)}
        leaking = self._with_secrets(passage, names - _REWRITTEN)
        if kind == "envoy":
            if strict and _ENVOY_PROBE not in names:
                message = (
                    "Envoy must send every header. Compare `allowed_headers` with the snippet."
                )
                raise Refusal(Code.ACCESS_DENIED, message)
            # Envoy removes after it sets, so it would remove the gateway's value as well.
            copied = {name for name in given if name.startswith("remote-") and not strict}
            self._refuse_any((forged & given) - copied, "which clients must not send")
            return (forged | claims | leaking | _REWRITTEN | {_ENVOY_PROBE}) - given
        if not strict:
            # A balancer may have written a claim, but never with a spelling like X_Real_IP.
            claims = {name for name in claims if fold(raw(name)) != raw(name)}
            forged -= _OVERWRITTEN
        self._refuse_any(forged, "which clients must not send")
        self._refuse_any(claims, "which the proxy must remove before it asks")
        self._refuse_any(leaking, "which would give the app a credential of the gateway's")
        return set()

    def _with_secrets(self, passage: Passage, names: set[str]) -> set[str]:
        pairs = [pair for pair in passage.ask.headers.items() if pair[0].lower() in names]
        are_in, secrets = self._secrets.are_in, presented(passage)
        if not are_in(raw("\n".join(map(": ".join, pairs))), secrets):
            return set()
        return {pair[0].lower() for pair in pairs if are_in(raw(": ".join(pair)), secrets)}

    def _refuse_any(self, names: set[str], why: str) -> None:
        if names:
            name = min(names)
            shown = "(a token)" if self._secrets.are_in(raw(name)) else name[:64]
            raise Refusal(Code.ACCESS_DENIED, f"The request has the header {shown}, {why}.")
