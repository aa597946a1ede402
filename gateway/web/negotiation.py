"""Content negotiation: whether the client wants an HTML page or JSON."""

import re

from gateway.policy.request_info import RequestInfo

_PROGRAMS = re.compile(r"curl|wget|postman|httpie|insomnia|json$", re.IGNORECASE)


def wants_page(info: RequestInfo, api_prefixes: tuple[str, ...]) -> bool:
    headers = info.headers
    mode = headers.get("Sec-Fetch-Mode")
    if mode is not None:
        return mode == "navigate"
    return not (
        info.websocket
        or f"{info.path}/".startswith(api_prefixes)
        or headers.get("X-Requested-With", "").lower() == "xmlhttprequest"
        or _PROGRAMS.match(headers.get("User-Agent", ""))
        or not _prefers_html(headers.get("Accept", ""))
    )


def _prefers_html(accept: str) -> bool:
    """HTML must be named, and JSON must not rank above it or be named first at the same rank."""
    ranks: dict[str, tuple[float, int]] = {}
    for position, item in enumerate(accept.lower().split(",")[:20]):
        kind, _, parameters = item.partition(";")
        quality = re.search(r"\bq=([01](?:\.\d{0,3})?)", parameters)
        ranks.setdefault(kind.strip(), (float(quality[1]) if quality else 1, -position))
    html = ranks.get("text/html", (0, 0))
    return html[0] > 0 and html > ranks.get("application/json", (0, 0))
