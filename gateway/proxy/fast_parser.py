"""Reads a request with httptools, provided that it is complete and nothing about it is unusual.

Declining is always safe, because aiohttp then reads the same bytes afresh. So this never refuses
anything, and takes only what aiohttp is known to read in the same way.
"""

from functools import partial

import httptools
from multidict import CIMultiDict

from gateway.config.process import Limits
from gateway.proxy.request import Request

_LARGEST_HEAD = 16 * 1024
_MOST_HEADERS = 64
_MOST_LAYOUTS = 512
_UNUSUAL = {"transfer-encoding", "upgrade", "expect", "proxy-connection", "sec-websocket-key1"}
_KEEP_ALIVE = {b"keep-alive": True, b"Keep-Alive": True, b"close": False, b"Close": False}
_METHODS = {
    name.encode(): name for name in ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
}

# A sequence of header names, the same as text, and how `Connection` and `Content-Length` are
# spelled in it, if they are there.
_Layout = tuple[tuple[bytes, ...], tuple[str, ...], bytes | None, bytes | None]


class FastParser:
    """One serves every connection, since it is only ever given whole requests."""

    def __init__(self, limits: Limits) -> None:
        self._largest = min(_LARGEST_HEAD, limits.url_size, limits.header_size)
        self._most_headers = min(_MOST_HEADERS, limits.header_count)
        self._layouts: dict[tuple[bytes, ...], _Layout] = {}
        # httptools calls these three. They are built-in methods, so no Python runs for a header.
        self._fields: dict[bytes, bytes] = {}
        self._events: list[bytes] = []
        self.on_header = self._fields.__setitem__
        self.on_url = self._events.append
        self.on_message_complete = partial(self._events.append, b"")
        self._parser = httptools.HttpRequestParser(self)

    def parse(self, data: bytes, head_size: int) -> tuple[Request, int] | None:
        """The request that `data` begins with and its size, given where its head ends."""
        if head_size > self._largest:
            return None
        try:
            found = self._parse(data, head_size)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade, ValueError):
            found = None
        self._fields.clear()
        self._events.clear()
        if found is None or not found[0].keep_alive:  # it is in mid-request, or expects no other
            self._parser = httptools.HttpRequestParser(self)
        return found

    def _parse(self, data: bytes, size: int) -> tuple[Request, int] | None:
        head, fields, events, parser = data[:size], self._fields, self._events, self._parser
        line_count = head.count(b"\n") - 2
        if line_count > self._most_headers:
            return None
        parser.feed_data(head)
        if len(fields) != line_count:  # a name is repeated
            return None
        layout = self._layouts.get(spellings := tuple(fields)) or self._learn(spellings)
        raw_method, target = parser.get_method(), events[0]
        version = head[(start := len(raw_method) + len(target) + 1) : start + 10]
        is_http11 = version == b" HTTP/1.1\r"
        method = _METHODS.get(raw_method)
        if not (layout and method and (is_http11 or version == b" HTTP/1.0\r")):
            return None
        spellings, names, connection, content_length = layout
        keep_alive = _KEEP_ALIVE.get(fields[connection]) if connection else is_http11
        body = length = None
        if content_length and (length := int(fields[content_length])):
            body = data[size : (size := size + length)]
            parser.feed_data(body)
        if keep_alive is None or len(events) != 2:
            return None
        values = list(map(bytes.rstrip, fields.values()))
        headers = CIMultiDict(zip(names, map(bytes.decode, values)))  # noqa: B905
        return Request(
            method, target.decode(), headers, spellings, values, is_http11, keep_alive, length, body
        ), size

    def _learn(self, spellings: tuple[bytes, ...]) -> _Layout | None:
        """Values differ from one request to the next, but a client keeps to a few sets of names."""
        names = tuple(map(bytes.decode, spellings))
        spelled = dict(zip(map(str.lower, names), spellings, strict=True))
        if len(spelled) < len(names) or "host" not in spelled or not _UNUSUAL.isdisjoint(spelled):
            return None
        layout = spellings, names, spelled.get("connection"), spelled.get("content-length")
        if len(self._layouts) >= _MOST_LAYOUTS:
            self._layouts.clear()
        if sum(map(len, names)) <= 1024:
            self._layouts[spellings] = layout
        return layout
