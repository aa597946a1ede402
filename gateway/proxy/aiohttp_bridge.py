"""Runs an ordinary aiohttp handler behind a client connection, calling it as an event loop would.

aiohttp gets a transport of ours, and one request at a time. Only asyncio's protocol methods and
aiohttp's documented API are used, so any release of aiohttp from 3.13 on will do.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, Protocol

from aiohttp import StreamReader, web
from aiohttp.http import HttpProcessingError

from gateway.errors import Code, Refusal
from gateway.proxy.framing import BodyEnd, Head, not_http
from gateway.proxy.request import Request

# The client connection enforces `limits` and the time-outs, so aiohttp's own must never apply.
_NO_LIMIT = 1 << 30
_READ_BUFFER = 1 << 17
_EXPECTED = (HttpProcessingError, web.RequestPayloadError, ConnectionError)
# Which repeated headers aiohttp refuses depends on its version. We rely on these, so we check them.
_SINGLE = ("Host", "Content-Length", "Content-Type", "Transfer-Encoding")


class Owner(Protocol):
    transport: asyncio.Transport | None

    def serve(self, request: web.BaseRequest) -> Awaitable[web.StreamResponse]: ...
    def bridge_failed(self) -> None: ...
    def bridge_is_full(self, is_full: bool) -> None: ...


class Written(web.StreamResponse):
    """Tells aiohttp that the reply has been written already."""

    async def prepare(self, request: web.BaseRequest) -> None:
        return None

    async def write_eof(self, data: bytes = b"") -> None:
        return None

    @property
    def keep_alive(self) -> bool:
        return True  # `ClientConnection` decides whether to close


def _is_unexpected(record: logging.LogRecord) -> bool:
    """A malformed request is the client's fault, and is logged as a refusal."""
    return not (record.exc_info and isinstance(record.exc_info[1], _EXPECTED))


def new_server() -> web.Server:
    async def handle(request: web.BaseRequest) -> web.StreamResponse:
        bridge = request.transport
        return await bridge.handle(request) if isinstance(bridge, Bridge) else Written()

    logger = logging.getLogger("aiohttp.gateway")
    logger.addFilter(_is_unexpected)
    return web.Server(
        handle,
        logger=logger,
        access_log=None,
        auto_decompress=False,
        keepalive_timeout=_NO_LIMIT,
        lingering_time=0,
        max_field_size=_NO_LIMIT,
        max_headers=_NO_LIMIT,
        max_line_size=_NO_LIMIT,
        read_bufsize=_READ_BUFFER,
        tcp_keepalive=False,
    )


class Bridge(asyncio.Transport):
    """The transport that aiohttp is given in place of the client's socket.

    aiohttp can write to the client only while it handles a request that `begin` gave it. Any
    other write or request closes the bridge. Once it is detached, nothing reaches the client.
    """

    def __init__(self, owner: Owner, factory: Callable[[], asyncio.Protocol]) -> None:
        super().__init__()
        self.is_full = False  # aiohttp has asked us to stop reading
        self._protocol = factory()
        self._owner: Owner | None = owner
        self._is_expected = self._is_handling = self._is_paused = False
        self.body: BodyEnd | None = None  # while more of the request is to come
        self._content: StreamReader | None = None
        self._protocol.connection_made(self)

    def begin(self, head: bytes) -> None:
        self._is_expected, self._content = True, None
        self._protocol.data_received(head)

    def expect_body(self, request: Request) -> None:
        """From now on, `feed` takes the bytes of the body that aiohttp expects for this head."""
        if isinstance(request.body, StreamReader):
            self.body, self._content = BodyEnd(request.length), request.body
            self._check_agreement(self.body)

    def feed(self, data: bytes, is_last: bool) -> int:
        """Returns how many of the bytes were the body's. Raises if it is malformed or cut short."""
        assert self.body is not None
        if size := self.body.advance(data):
            self._protocol.data_received(data[:size])
        self._check_agreement(self.body)
        if self.body.is_reached:
            self.body = None
        elif is_last and not self.body.has_more:
            raise Refusal(Code.INVALID_REQUEST, "The body is incomplete.")
        return size

    def _check_agreement(self, body: BodyEnd) -> None:
        """If aiohttp ended a body early, the app would take the next request for the rest of it."""
        content = self._content
        assert content is not None
        if content.is_eof() and not (body.is_reached and content.total_bytes == body.size):
            raise Refusal(Code.INVALID_REQUEST, "The end of the body is ambiguous.")

    def break_body(self) -> None:
        """Make reading the body raise an error, so that a partial body never looks complete."""
        assert self._content is not None
        self.body = None
        self._content.set_exception(web.RequestPayloadError("the body is malformed"))

    @property
    def is_at_boundary(self) -> bool:
        """Whether aiohttp and the connection agree that the request has ended."""
        content = self._content
        return content is None or (
            self.body is None and content.is_eof() and not content.exception()
        )

    def check(self) -> None:
        """Fail the body if aiohttp has rejected the rest of it, which it does not tell a reader."""
        if self.body is None and not self.is_full and not self.is_at_boundary:
            self.break_body()

    def set_paused(self, is_paused: bool) -> None:
        if is_paused != self._is_paused:
            self._is_paused = is_paused
            self._protocol.pause_writing() if is_paused else self._protocol.resume_writing()

    def detach(self) -> None:
        self._owner = None
        if self._is_expected:  # aiohttp's task fails if it finds the connection lost as it starts
            asyncio.get_running_loop().call_soon(self._protocol.connection_lost, None)
        else:
            self._protocol.connection_lost(None)

    async def handle(self, request: web.BaseRequest) -> web.StreamResponse:
        if self._owner is None or not self._is_expected:
            self.close()  # aiohttp has found a request where the connection saw none
            return Written()
        self._is_expected, self._is_handling = False, True
        try:
            return await self._owner.serve(request)
        finally:
            self._is_handling = False

    def write(self, data: bytes | bytearray | memoryview) -> None:
        if not self._is_handling:
            self.close()  # aiohttp's own answer to a malformed request, which would quote it
        elif self._owner is not None and self._owner.transport and not self.is_closing():
            self._owner.transport.write(data)

    def writelines(self, list_of_data: Iterable[bytes | bytearray | memoryview]) -> None:
        self.write(b"".join(list_of_data))

    def close(self) -> None:
        if (owner := self._owner) is not None:
            self._owner = None
            owner.bridge_failed()

    def abort(self) -> None:
        self.close()

    def is_closing(self) -> bool:
        transport = self._owner.transport if self._owner else None
        return transport is None or transport.is_closing()

    def pause_reading(self) -> None:
        self._set_full(True)

    def resume_reading(self) -> None:
        self._set_full(False)

    def _set_full(self, is_full: bool) -> None:
        self.is_full = is_full
        if self._owner is not None:
            self._owner.bridge_is_full(is_full)

    def get_extra_info(self, name: str, default: Any = None) -> Any:
        return default


def read(head: Head, parsed: web.BaseRequest) -> Request:
    """Build a `Request` from aiohttp's. Refuse one that two parsers might frame differently."""
    headers, is_http11 = parsed.headers, parsed.version == (1, 1)
    if any(len(headers.getall(name, ())) > 1 for name in _SINGLE):
        raise not_http()
    if is_http11 and "Host" not in headers:
        raise Refusal(Code.INVALID_REQUEST, "The Host header is missing or malformed.")
    if head.method == "CONNECT":  # what follows it has no framing
        raise Refusal(Code.INVALID_REQUEST, "CONNECT is not supported.")
    names = tuple(name for name, _ in parsed.raw_headers)
    values = [value for _, value in parsed.raw_headers]
    request = Request(
        head.method, head.target, headers, names, values, is_http11, bool(parsed.keep_alive)
    )
    if (encoding := headers.get("Transfer-Encoding")) is not None:
        if encoding.lower() != "chunked" or not is_http11 or "Content-Length" in headers:
            raise Refusal(Code.INVALID_REQUEST, "The only transfer encoding is HTTP/1.1's chunked.")
        request.chunked = True
    elif "Content-Length" in headers:
        request.length = int(headers["Content-Length"].lstrip("0") or 0)
    if request.chunked or request.length:
        request.body = parsed.content
    if head.upgrade is not None and "upgrade" in ",".join(headers.getall("Connection", ())).lower():
        request.keep_alive = False  # if it is declined, what follows may be of the other protocol
        request.websocket = head.upgrade == b"websocket"
        if request.websocket and (head.method != "GET" or request.body is not None):
            raise Refusal(Code.INVALID_REQUEST, "A WebSocket handshake is a GET without a body.")
    return request
