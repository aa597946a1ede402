"""Keeping a protected reply out of shared caches, and out of a browser's after sign-out."""

import re
from collections.abc import Iterable
from functools import lru_cache

# With nothing said, a browser would reuse the reply for a tenth of its age without asking.
UNSPECIFIED = b"Cache-Control: private, no-cache"

# A CDN obeys a header of its own, such as CDN-Cache-Control, in place of Cache-Control.
_NAMES = re.compile(rb"(.*-)?cache-control|(surrogate|edge)-control|(x-accel-)?expires")
_DIRECTIVE = re.compile(rb'(?:"[^"]*+"|[^,])++')
_REPLACED = re.compile(rb"(public|private|s-maxage)\s*(=|$)", re.IGNORECASE)
_LIFETIME = re.compile(rb"no-store|no-cache|max-age=\d+", re.IGNORECASE)


def is_about_caching(name: bytes) -> bool:
    return _NAMES.fullmatch(name.lower()) is not None


def made_private(headers: Iterable[tuple[bytes, bytes]]) -> bytes:
    """The app's caching headers in, lines for the client out. Its lifetime for browsers stays."""
    said, kept = [], []
    for header in headers:
        name = header[0].lower()
        if name == b"cache-control":
            said.append(header[1])
        elif name == b"expires":
            kept.append(header)
    kept.append((b"Cache-Control", _cache_control(b",".join(said), bool(kept))))
    return b"\r\n".join(map(b": ".join, kept))


@lru_cache(maxsize=128)
def _cache_control(said: bytes, has_expires: bool) -> bytes:
    directives = [one.strip() for one in _DIRECTIVE.findall(said)]
    directives = [one for one in directives if one and not _REPLACED.match(one)]
    if not (has_expires or any(map(_LIFETIME.fullmatch, directives))):
        directives.append(b"no-cache")
    return b", ".join([b"private", *directives])
