"""Under forward-auth: the client's headers that must not reach the app.

The gateway cannot see a proxy's configuration, and only Envoy can be told to remove a header. So a
snippet that asks under `strict/` removes headers before it asks, and whatever the gateway still
sees is taken to be on its way to the app. A missing line then refuses a request.

Without `strict/`, the snippet is trusted to overwrite the usual names after it has asked.
"""

import re
from collections.abc import Callable, Sequence, Set
from typing import NamedTuple

from gateway.errors import Code, Refusal
from gateway.flows.gate import Admission
from gateway.policy.request_info import RequestInfo
from gateway.proxy.headers import HeaderFilter, fold, is_forwarding, lines_template
from gateway.proxy.request import Request
from gateway.web.forward import presented
from gateway.web.identity_headers import USUAL_NAMES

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
_GIVEN = re.compile(r"(?m)^([^:]+): [^\r]")
_MOST_REMEMBERED, _LONGEST_NAMES = 256, 1024
_NONE: frozenset[str] = frozenset()
_REWRITTEN = {"cookie", "authorization"}
# Envoy's snippet adds this to the request. It arrives only if Envoy shows the gateway every header.
_ENVOY_PROBE = "x-gateway-sees-all"


class _Names(NamedTuple):
    """What one sequence of header names holds, apart from the proxy's own. All in lower case."""

    forged: frozenset[str]
    forwarding: tuple[str, ...]
    others: tuple[int, ...]  # the positions of all that the answer does not rewrite
    template: bytes  # their lines, with `%b` for each value
    values: Callable[[Sequence[bytes]], object]  # picks those values
    has_probe: bool


def _untrue(names: tuple[str, ...], info: RequestInfo) -> set[str]:
    """The forwarding headers that do not say what the gateway itself has concluded."""
    untrue = set()
    for name in names:
        value = ",".join(info.headers.getall(name, ()))
        if name == "x-forwarded-for":
            is_true = "," not in value or value.partition(",")[0].strip() == info.address
        elif name == "x-forwarded-host":
            is_true = value == info.authority
        else:
            is_true = name == "x-forwarded-proto" and value in (info.scheme, "http")
        if not is_true:
            untrue.add(name)
    return untrue


class ClientHeaders:
    def __init__(self, header_filter: HeaderFilter) -> None:
        self._secrets = header_filter.secrets
        self._is_dangerous = header_filter.is_dangerous
        self._remembered: dict[tuple[tuple[bytes, ...], str], _Names] = {}

    def _sort(self, sent: tuple[bytes, ...], kind: str) -> _Names:
        lowered = [name.decode().lower() for name in sent]
        names = set(lowered) - _OF_THE_PROXY[kind]
        forged = frozenset(name for name in names if self._is_dangerous(name.encode()))
        others = [at for at, name in enumerate(lowered) if name in names and name not in _REWRITTEN]
        result = _Names(
            forged,
            tuple(name for name in names - forged if is_forwarding(name.encode())),
            tuple(others),
            *lines_template(sent, others),
            _ENVOY_PROBE in names,
        )
        if len(self._remembered) >= _MOST_REMEMBERED:
            self._remembered.clear()
        if sum(map(len, sent)) <= _LONGEST_NAMES:
            self._remembered[sent, kind] = result
        return result

    def to_remove(
        self, request: Request, admission: Admission, kind: str, strict: bool, answer: bytes
    ) -> set[str] | None:
        """The names for Envoy to remove, or a refusal. `answer` has the lines that it is to set."""
        names = self._remembered.get((request.names, kind)) or self._sort(request.names, kind)
        forged, forwarding, others, template, values, has_probe = names
        claims, secrets = _untrue(forwarding, admission.info), presented(admission)
        leaking: Set[str] = _NONE
        if self._secrets.are_in(template % values(request.values), secrets):
            leaking = self._with_secrets(request, secrets, others)
        if kind == "envoy":
            if strict and not has_probe:
                message = (
                    "Envoy must send every header. Compare `allowed_headers` with the snippet."
                )
                raise Refusal(Code.ACCESS_DENIED, message)
            given = set(_GIVEN.findall(answer.decode("latin-1").lower()))
            # Envoy removes after it sets, so it would remove the gateway's value as well.
            copied = {name for name in given if name.startswith("remote-") and not strict}
            self._refuse_any((forged & given) - copied, "which clients must not send")
            return {*forged, *claims, *leaking, *_REWRITTEN, _ENVOY_PROBE} - given
        if forged or claims or leaking:
            if not strict:
                # A balancer may have written a claim, but never with a spelling like X_Real_IP.
                claims = {name for name in claims if fold(name.encode()) != name.encode()}
                forged -= _OVERWRITTEN
            self._refuse_any(forged, "which clients must not send")
            self._refuse_any(claims, "which the proxy must remove before it asks")
            self._refuse_any(leaking, "which would give the app a credential of the gateway's")
        return None

    def _with_secrets(
        self, request: Request, secrets: Sequence[str], where: tuple[int, ...]
    ) -> set[str]:
        names, values, are_in = request.names, request.values, self._secrets.are_in
        lines = {at: b"%b: %b" % (names[at], values[at]) for at in where}
        return {names[at].decode().lower() for at in where if are_in(lines[at], secrets)}

    def _refuse_any(self, names: Set[str], why: str) -> None:
        if names:
            name = min(names)
            shown = "(a token)" if self._secrets.are_in(name.encode()) else name[:64]
            raise Refusal(Code.ACCESS_DENIED, f"The request has the header {shown}, {why}.")
