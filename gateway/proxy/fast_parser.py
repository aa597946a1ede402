"""Reads a request with httptools, provided that it is complete and nothing about it is unusual.

Declining is always safe, because aiohttp then reads the same bytes afresh. So this never refuses
anything, and takes only what aiohttp is known to read in the same way.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import httptools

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


class _Layout(dict[str, int]):
    """Maps a header name, in any case, to its position in one sequence of names, or to -1."""

    __slots__ = ("connection", "content_length", "names")

    def __init__(self, names: tuple[bytes, ...]) -> None:
        super().__init__((name.decode().lower(), at) for at, name in enumerate(names))
        self.names = names
        self.connection = self.get("connection", -1)
        self.content_length = self.get("content-length", -1)

    def __missing__(self, name: str) -> int:
        position = self[name] = self.get(name.lower(), -1)
        return position


class _Headers:
    """A request's headers, decoded only when they are asked for. No name occurs twice."""

    __slots__ = ("_layout", "_values")

    def __init__(self, layout: _Layout, values: list[bytes]) -> None:
        self._layout = layout
        self._values = values

    def __contains__(self, name: str, /) -> bool:
        return self._layout[name] >= 0

    def get(self, name: str, default: Any = None, /) -> Any:
        at = self._layout[name]
        return default if at < 0 else self._values[at].decode()

    def getall(self, name: str, default: tuple[()], /) -> Sequence[str]:
        at = self._layout[name]
        return default if at < 0 else (self._values[at].decode(),)


class FastParser:
    """Parses complete, ordinary requests for the fast path, and returns None for all others.

    One instance serves every connection, because it never keeps part of a request between calls.
    """

    def __init__(self, limits: Limits) -> None:
        self._largest = min(_LARGEST_HEAD, limits.url_size, limits.header_size)
        self._most_headers = min(_MOST_HEADERS, limits.header_count)
        self._layouts: dict[tuple[bytes, ...], _Layout] = {}
        # httptools calls these three. They are built-in methods, so no Python runs for a header.
        self._fields: dict[bytes, bytes] = {}
        self._events: list[bytes] = []
        self.on_header = self._fields.setdefault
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
        if not head.isascii():
            head.decode()  # raises unless it is UTF-8
        parser.feed_data(head)
        if len(fields) != line_count:  # a name is repeated
            return None
        layout = self._layouts.get(names := tuple(fields)) or self._new_layout(names)
        raw_method, target = parser.get_method(), events[0]
        version = head[(start := len(raw_method) + len(target) + 1) : start + 10]
        is_http11 = version == b" HTTP/1.1\r"
        method = _METHODS.get(raw_method)
        if not (layout and method and (is_http11 or version == b" HTTP/1.0\r")):
            return None
        values = list(map(bytes.rstrip, fields.values()))
        at = layout.connection
        keep_alive = is_http11 if at < 0 else _KEEP_ALIVE.get(values[at])
        body = length = None
        if layout.content_length >= 0 and (length := int(values[layout.content_length])):
            body = data[size : (size := size + length)]
            parser.feed_data(body)
        if keep_alive is None or len(events) != 2:
            return None
        headers = _Headers(layout, values)
        request = Request(
            method,
            target.decode(),
            headers,
            layout.names,
            values,
            is_http11,
            keep_alive,
            length,
            body,
        )
        return request, size

    def _new_layout(self, names: tuple[bytes, ...]) -> _Layout | None:
        """Layouts are cached, because a client sends only a few different sequences of names."""
        layout = _Layout(names)
        if len(layout) < len(names) or "host" not in layout or not _UNUSUAL.isdisjoint(layout):
            return None
        if len(self._layouts) >= _MOST_LAYOUTS:
            self._layouts.clear()
        if sum(map(len, names)) <= 1024:
            self._layouts[names] = layout
        return layout
