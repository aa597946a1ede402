"""An app's reply in, the bytes for the client out. No I/O.

llhttp parses. Headers keep their bytes and their order; only those about this hop are rewritten,
and on a protected route those about caching.
"""

from collections.abc import Callable

import httptools

from gateway.proxy import caching
from gateway.proxy.headers import OWN_COOKIE, named_by_connection

_LARGEST_HEAD = 256 * 1024
_KEEP, _DROP, _LENGTH, _ENCODING, _CONNECTION, _UPGRADE, _SET_COOKIE, _LOCATION, _CACHING = range(9)
_SPECIAL = {
    b"keep-alive": _DROP,
    b"proxy-connection": _DROP,
    b"trailer": _DROP,
    b"content-length": _LENGTH,
    b"transfer-encoding": _ENCODING,
    b"connection": _CONNECTION,
    b"upgrade": _UPGRADE,
    b"set-cookie": _SET_COOKIE,
    b"location": _LOCATION,
}
# Spellings seen so far, which saves lower-casing every name of every reply.
_kinds: dict[bytes, int] = {}


class BadReply(Exception):
    pass


class Wish:
    """What the client's request means for the shape of the reply."""

    __slots__ = (
        "chunks",
        "extra_lines",
        "head_only",
        "keep_alive",
        "private",
        "relocate",
        "websocket",
    )

    def __init__(
        self,
        head_only: bool,
        chunks: bool,
        keep_alive: bool,
        websocket: bool,
        extra_lines: bytes,
        relocate: Callable[[bytes], bytes] | None,
        private: bool = False,
    ) -> None:
        self.head_only = head_only
        self.chunks = chunks  # the client speaks HTTP/1.1
        self.keep_alive = keep_alive  # turned off here if only closing can end the body
        self.websocket = websocket
        self.extra_lines = extra_lines
        self.relocate = relocate
        self.private = private  # no shared cache may keep the reply


class ReplyReader:
    """Reads one reply after another from one connection to an app."""

    def __init__(self) -> None:
        self._parser: httptools.HttpResponseParser | None = None
        self.done = True

    def expect(self, wish: Wish) -> None:
        self.status = 0  # set once the head is on its way to the client
        self.done = False
        self.reusable = False
        self.received = 0
        self._wish = wish
        if self._parser is None:
            self._parser = httptools.HttpResponseParser(self)
        self._feed = self._parser.feed_data

    def feed(self, data: bytes) -> list[bytes]:
        """After a 101, whatever followed the head is part of the result."""
        self._out: list[bytes] = []
        self.received += len(data)
        try:
            self._feed(data)
        except httptools.HttpParserUpgrade as upgrade:
            if self.status != 101:
                raise BadReply("it switched protocols unasked") from None
            self._out.append(data[upgrade.args[0] :])
        except httptools.HttpParserError as error:
            if not self.done:
                raise BadReply(str(error.__context__ or error)) from None
            self.reusable = False  # the reply was whole, and then came more
        if not self.status and self.received > _LARGEST_HEAD:
            raise BadReply("its headers are too large")
        return self._out

    def end_of_stream(self) -> bytes:
        """The app closed the connection in good order."""
        if not (self.status and self._until_close):
            raise BadReply("it closed the connection early")
        self.done = True
        return b"0\r\n\r\n" if self._chunking else b""

    # The rest is called by httptools.

    def on_message_begin(self) -> None:
        if self.done:
            raise BadReply("a second reply")
        self._reason = self._upgrade = self._encoding = b""
        self._length: bytes | None = None
        self._headers: list[tuple[bytes, bytes]] = []
        self._hop_only: set[bytes] = set()
        self._caching: list[tuple[bytes, bytes]] = []

    def on_status(self, reason: bytes) -> None:
        self._reason += reason

    def on_header(self, name: bytes, value: bytes) -> None:
        kind = _kinds.get(name)
        if kind is None:
            kind = _CACHING if caching.is_about_caching(name) else _SPECIAL.get(name.lower(), _KEEP)
            if len(_kinds) < 2000 and len(name) <= 64:
                _kinds[name] = kind
        if self.status:
            return  # a trailer
        if kind == _KEEP:
            self._headers.append((name, value))
        elif kind == _LENGTH:
            self._length = value
            self._headers.append((name, value))
        elif kind == _CACHING:
            (self._caching if self._wish.private else self._headers).append((name, value))
        elif kind == _CONNECTION:
            if value != b"keep-alive":
                self._hop_only |= named_by_connection(value) - {b"content-length"}
        elif kind == _ENCODING:
            self._encoding += value.strip().lower()
        elif kind == _UPGRADE:
            self._upgrade = value.strip().lower()
        elif kind == _LOCATION:
            relocate = self._wish.relocate
            self._headers.append((name, relocate(value) if relocate else value))
        elif kind == _SET_COOKIE and not OWN_COOKIE.match(value):
            self._headers.append((name, value))

    def on_headers_complete(self) -> None:
        assert self._parser is not None
        status, wish = self._parser.get_status_code(), self._wish
        if 100 <= status < 200 and status != 101:
            return  # interim: the gateway has sent its own 100 Continue
        if status < 100 or self._encoding not in (b"", b"chunked"):
            raise BadReply("its status or transfer encoding is not supported")
        bodiless = wish.head_only or status in (101, 204, 304)
        unsized = not bodiless and self._length is None
        self._until_close = unsized and not self._encoding
        self._chunking = unsized and wish.chunks
        if unsized and not wish.chunks:
            wish.keep_alive = False
        self._out.append(self._head(status))
        self.status = status
        self._keep_alive = self._parser.should_keep_alive() and status != 101
        if bodiless:
            self.done = True
            # An app that announces a body may send it after all, into the next user's reply.
            self.reusable = self._keep_alive and not self._encoding and self._length in (None, b"0")
            self._parser = None  # it cannot be told that no body follows, so it is not used again

    def _head(self, status: int) -> bytes:
        wish, headers, about_caching = self._wish, self._headers, self._caching
        if self._hop_only:
            headers = [header for header in headers if header[0].lower() not in self._hop_only]
            about_caching = [one for one in about_caching if one[0].lower() not in self._hop_only]
        if wish.private and status != 101:
            headers += caching.made_private(about_caching) if about_caching else caching.UNSPECIFIED
        if status == 101:
            asked = wish.websocket and self._upgrade == b"websocket"
            if not asked or b"upgrade" not in self._hop_only:
                raise BadReply("it switched protocols unasked")
            headers += [(b"Connection", b"Upgrade"), (b"Upgrade", b"websocket")]
        elif not wish.keep_alive:
            headers.append((b"Connection", b"close"))
        elif not wish.chunks:
            headers.append((b"Connection", b"keep-alive"))
        if self._chunking:
            headers.append((b"Transfer-Encoding", b"chunked"))
        lines = b"\r\n".join(
            [b"HTTP/1.1 %d %b" % (status, self._reason), *map(b": ".join, headers)]
        )
        return b"%b\r\n%b\r\n" % (lines, wish.extra_lines)

    def on_body(self, body: bytes) -> None:
        if self.done:
            raise BadReply("a body where none belongs")
        if self._chunking:
            self._out += (b"%x\r\n" % len(body), body, b"\r\n")
        else:
            self._out.append(body)

    def on_message_complete(self) -> None:
        if self.status and not self.done:
            self.done = True
            self.reusable = self._keep_alive
            if self._chunking:
                self._out.append(b"0\r\n\r\n")
