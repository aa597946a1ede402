"""Keeping a protected reply out of shared caches, and out of a browser's after sign-out."""

import re
from collections.abc import Iterable
from functools import lru_cache

# Without caching headers, a browser reuses a reply for a tenth of its age and does not revalidate.
UNSPECIFIED = b"Cache-Control: private, no-cache"

# A CDN obeys a header of its own, such as CDN-Cache-Control, in place of Cache-Control.
_NAMES = re.compile(rb"(.*-)?cache-control|(surrogate|edge)-control|(x-accel-)?expires")
_DIRECTIVE = re.compile(rb'(?:"[^"]*+"|[^,])++')
_REPLACED = re.compile(rb"(public|private|s-maxage)\s*(=|$)", re.IGNORECASE)
_LIFETIME = re.compile(rb"no-store|no-cache|max-age=\d+", re.IGNORECASE)


def is_about_caching(name: bytes) -> bool:
    return _NAMES.fullmatch(name.lower()) is not None


def made_private(headers: Iterable[tuple[bytes, bytes]]) -> bytes:
    """Turn the app's caching headers into private ones, keeping the lifetime set for browsers."""
    cache_control, kept = [], []
    for header in headers:
        name = header[0].lower()
        if name == b"cache-control":
            cache_control.append(header[1])
        elif name == b"expires":
            kept.append(header)
    kept.append((b"Cache-Control", _cache_control(b",".join(cache_control), bool(kept))))
    return b"\r\n".join(map(b": ".join, kept))


@lru_cache(maxsize=128)
def _cache_control(cache_control: bytes, has_expires: bool) -> bytes:
    directives = [one.strip() for one in _DIRECTIVE.findall(cache_control)]
    directives = [one for one in directives if one and not _REPLACED.match(one)]
    if not (has_expires or any(map(_LIFETIME.fullmatch, directives))):
        directives.append(b"no-cache")
    return b", ".join([b"private", *directives])
