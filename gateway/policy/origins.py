"""The cross-origin (CSRF) check, for credentials that a browser sends by itself, like cookies."""

from collections.abc import Container

from gateway.errors import Code, Refusal
from gateway.model import SAFE_METHODS
from gateway.policy.request_info import RequestInfo


def check_origin(info: RequestInfo, method: str, trusted: Container[str] = ()) -> None:
    if method in SAFE_METHODS and not info.websocket:
        return
    origin = info.headers.get("Origin")
    if origin is not None and origin.lower() in trusted:
        return
    site = info.headers.get("Sec-Fetch-Site")
    if site is None:
        allowed = origin is None or _is_own(origin, info)  # neither header: not a browser
    else:
        # `same-site` is refused too: a sibling subdomain is someone else's app.
        allowed = site in ("same-origin", "none")
        if info.websocket and origin is not None:
            allowed = allowed and _is_own(origin, info)
    if not allowed:
        message = None
        if site is None and origin == f"http://{info.authority}":
            message = "The page was opened over http, and this site works only over https."
        raise Refusal(Code.CROSS_ORIGIN, message, cause=f"sent from {(origin or site or '')[:100]}")


def _is_own(origin: str, info: RequestInfo) -> bool:
    scheme, _, authority = origin.lower().partition("://")
    if scheme != "https" and scheme != info.scheme:
        return False
    port = ":443" if scheme == "https" else ":80"
    return authority.removesuffix(port) == info.authority.lower().removesuffix(port)
