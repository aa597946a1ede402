"""The parts of a request that access decisions depend on."""

import re
from dataclasses import dataclass
from functools import lru_cache

from gateway.errors import Code, Refusal
from gateway.headers import Headers

_AUTHORITY = re.compile(r"([a-z0-9_-]+(?:\.[a-z0-9_-]+)*|\[[0-9a-f:.]+\])\.?(?::[0-9]{0,5})?")


@dataclass(slots=True)
class RequestInfo:
    """One request as the policy sees it, whether it is proxied or arrives by forward-auth."""

    method: str
    target: str  # path and query, as sent
    path: str  # still encoded
    query: str
    authority: str  # the Host header as sent
    host: str  # its name alone, in lower case
    scheme: str
    address: str  # the client's IP address
    headers: Headers
    id: str = ""
    websocket: bool = False

    @property
    def preflight_method(self) -> str | None:
        """The method that a CORS preflight asks about, or None if this is not a valid preflight."""
        headers = self.headers
        if self.method != "OPTIONS" or "Origin" not in headers:
            return None
        if headers.get("Content-Length", "0") != "0" or "Transfer-Encoding" in headers:
            return None
        return headers.get("Access-Control-Request-Method") or None


@lru_cache(maxsize=256)
def host_of(authority: str) -> str:
    found = _AUTHORITY.fullmatch(authority.lower()) if authority.isascii() else None
    if not found or len(authority) > 260:
        raise Refusal(Code.INVALID_REQUEST, "The Host header is missing or malformed.")
    return found[1]


def split_target(target: str) -> tuple[str, str]:
    if not target.startswith("/") or "#" in target:
        raise Refusal(Code.INVALID_REQUEST, "The request target must be a path, without a #.")
    path, _, query = target.partition("?")
    return path, query
