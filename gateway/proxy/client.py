"""A client's connection: aiohttp's own, extended to relay bytes.

This module and `recall` touch aiohttp's internals, which is why its version is bounded.

aiohttp gives each request a task, a `Request` and a `Response`, which together cost more than all
of the gateway's own work. So a parsed request is first offered to `Entrance.shortcut`, which takes
it if it can be allowed from memory. Anything else goes through aiohttp to `Entrance.handle`. Both
relay through the same `Exchange`.
"""

import asyncio
import re
from collections.abc import Callable
from time import monotonic
from typing import Any, Protocol, cast

from aiohttp import StreamReader, web
from aiohttp.http_exceptions import BadHttpMethod, HttpProcessingError
from aiohttp.http_parser import HttpRequestParserPy, RawRequestMessage
from aiohttp.streams import EMPTY_PAYLOAD
from aiohttp.web_protocol import MAX_MSG_QUEUE_SIZE, RequestPayloadError, _ErrInfo

from gateway.config.process import Limits
from gateway.errors import Code, Refusal
from gateway.proxy.capacity import Capacity
from gateway.proxy.exchange import Exchange
from gateway.proxy.recall import NO_URL, Recall
from gateway.proxy.tunnel import Tunnel
from gateway.proxy.unreadable import refusal_for

_NEVER = 10**9  # aiohttp's keep-alive timer cannot see shortcuts; `tick` does its job
_UNKNOWN_METHOD = re.compile(rb"[A-Z][A-Z_-]{0,31} /")
_READ_BUFFER = 1 << 17


class Entrance(Protocol):
    limits: Limits
    recall: Recall

    def shortcut(
        self,
        client: "ClientConnection",
        message: RawRequestMessage,
        body: StreamReader,
        filtered: bytes = b"",
    ) -> bool:
        """`filtered` is further header lines, which are ready for the app."""

    async def handle(
        self, client: "ClientConnection", message: RawRequestMessage, request: web.BaseRequest
    ) -> web.StreamResponse: ...

    def reject(self, client: "ClientConnection", refusal: Refusal) -> web.StreamResponse:
        """The answer to something that could not be read as a request."""


class Overflow(Protocol):
    async def admit(self, client: "ClientConnection", message: RawRequestMessage) -> bool:
        """Find a place for a connection that has none. False: answer this request, then close."""


class Clients(web.Server):
    """Every client connection of this process. A reload replaces `entrance` and `overflow`."""

    def __init__(self, entrance: Entrance, capacity: Capacity, overflow: Overflow) -> None:
        super().__init__(self._handle)
        self.entrance = entrance
        self.capacity = capacity
        self.overflow = overflow
        self.open: set[ClientConnection] = set()
        self.draining = False

    def __call__(self) -> "ClientConnection":
        return ClientConnection(self, self._loop)

    def _make_request(self, message: RawRequestMessage, *rest: Any) -> web.BaseRequest:
        """Nothing here reads aiohttp's parsed URL, and an odd host in it would end its loop."""
        return super()._make_request(message._replace(url=NO_URL), *rest)

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        client = request.protocol
        assert isinstance(client, ClientConnection)
        client.is_answering, client.used_at = True, monotonic()
        try:
            if not client.has_place:
                client.has_place = await self.overflow.admit(client, request._message)
        except Refusal as refusal:
            response = self.entrance.reject(client, refusal)
        else:
            response = await self.entrance.handle(client, request._message, request)
        finally:
            client.is_answering, client.used_at = False, monotonic()
        # The parser has lost its place in whatever follows an upgrade that was declined.
        declined = request._message.upgrade and client.tunnel is None
        if self.draining or declined or not client.has_place:
            response.force_close()
        return response


class _Relayed(web.StreamResponse):
    """Tells aiohttp that the reply has been written already."""

    def __init__(self, keep_alive: bool) -> None:
        super().__init__()
        self._keep_alive = keep_alive

    async def prepare(self, request: web.BaseRequest) -> None:
        return None

    async def write_eof(self, data: bytes = b"") -> None:
        return None


class ClientConnection(web.RequestHandler):
    __slots__ = (
        "_between",
        "_body",
        "_ended",
        "_head_bytes",
        "_held",
        "_message",
        "_silence",
        "_wire",
        "address",
        "clients",
        "exchange",
        "failed",
        "has_place",
        "is_answering",
        "soon",
        "tunnel",
        "used_at",
    )

    def __init__(self, clients: Clients, loop: asyncio.AbstractEventLoop) -> None:
        limits = clients.entrance.limits
        super().__init__(
            clients,
            loop=loop,
            keepalive_timeout=_NEVER,
            access_log=None,  # type: ignore[arg-type]
            max_line_size=limits.url_size,
            max_field_size=limits.header_size + 1,
            max_headers=limits.header_count,
            read_bufsize=_READ_BUFFER,
            auto_decompress=False,
        )
        # Below the parser's own limit, at which it stops until it is fed again.
        self._max_msg_queue_size -= 2
        self.clients = clients
        self.soon: Callable[..., object] = loop.call_soon
        self.address = "127.0.0.1"  # stands for the peer of a Unix socket
        self.exchange: Exchange | None = None
        self.tunnel: Tunnel | None = None
        self.failed: Exchange | None = None  # a shortcut that got no reply, for `handle` to explain
        self._body: StreamReader = EMPTY_PAYLOAD
        self._message: RawRequestMessage | None = None
        self._ended: asyncio.Future[None] | None = None
        self._between = True  # the parser is known to hold no part of a request
        self._held = b""
        self._head_bytes = 0
        self._silence = 0.0
        self.has_place = self.is_answering = False
        self.used_at = monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._wire = cast(asyncio.Transport, transport)  # aiohttp forgets it when closing begins
        peer = transport.get_extra_info("peername")
        if isinstance(peer, tuple):
            self.address = peer[0].removeprefix("::ffff:").partition("%")[0]
        elif peer is None and transport.get_extra_info("socket").family.name != "AF_UNIX":
            self.force_close()  # already gone, and it must not pass for a local peer
        self.has_place = self.clients.capacity.add(self)
        self.clients.open.add(self)

    def connection_lost(self, exc: BaseException | None) -> None:
        self.clients.open.discard(self)
        self.clients.capacity.remove(self)
        super().connection_lost(exc)
        if self.exchange is not None:
            self.exchange.abort(None)
        if self.tunnel is not None:
            self.tunnel.client_closed()

    def pause_writing(self) -> None:
        super().pause_writing()
        if relay := self.relay:
            relay.client_is_full(True)

    def resume_writing(self) -> None:
        super().resume_writing()
        if relay := self.relay:
            relay.client_is_full(False)

    # Reading requests

    def data_received(self, data: bytes) -> None:
        if self.tunnel is not None:
            self.tunnel.client_sent(data)
            return
        if self._held:
            held, self._held = self._held, b""
            self._take(held + data)
        elif self._between and data:
            self._held = data  # for the loop's next turn; see the package's docstring
            self.soon(self._take_held)
        else:
            self._take(data)

    def _take_held(self) -> None:
        held, self._held = self._held, b""
        if held and self.transport is not None:
            self._take(held)

    def _take(self, data: bytes) -> None:
        entrance = self.clients.entrance
        is_free = self._between and self.is_idle and not (self._messages or self._paused)
        known = entrance.recall.find(data) if is_free and self.has_place else None
        if known and entrance.shortcut(self, known[0], EMPTY_PAYLOAD, known[1]):
            self._message = known[0]
            self._request_count += 1
            return
        self._parse(data)
        if self._between and is_free and len(self._messages) == 1:
            entrance.recall.learn(cast(RawRequestMessage, self._messages[0][0]))
        if self._messages and self.exchange is None:
            self._dispatch()

    def _parse(self, data: bytes) -> None:
        self._between = False
        messages = self._messages
        if messages and type(messages[-1][0]) is _ErrInfo:
            return
        known = len(messages)
        if self._body.is_eof() and not self._upgraded:
            if not self._head_bytes:
                self._silence = 0
            self._head_bytes += len(data)
        # aiohttp's loop sleeps on this future. It is woken only if no shortcut is taken.
        waiter, self._waiter = self._waiter, None
        try:
            super().data_received(data)
        except ValueError as error:  # the Python parser, on a length of thousands of digits
            messages.append((_ErrInfo(400, error, ""), EMPTY_PAYLOAD))
        self._waiter = waiter
        limit = self.clients.entrance.limits.header_size
        if len(messages) > known:
            if type(messages[-1][0]) is _ErrInfo or self._head_bytes > limit:
                if self._has_unknown_method(data):
                    self._reparse(data)
                    return
                self._inspect(known, limit)
            self._head_bytes = 0
            last, self._body = messages[-1]
            if self._body is EMPTY_PAYLOAD and not isinstance(last, _ErrInfo):
                self._between = data.endswith(b"\r\n\r\n") and not last.upgrade
        elif self._head_bytes > limit:
            self._stop_with(Refusal(Code.HEADERS_TOO_LARGE))

    def _inspect(self, first: int, limit: int) -> None:
        """The rare cases among new messages: a parse error, or a head that may be too large."""
        message = self._messages[first][0]
        if not isinstance(message, _ErrInfo):
            size = len(message.path) + sum(len(k) + len(v) + 4 for k, v in message.raw_headers)
            if size > limit:
                while len(self._messages) > first:
                    self._messages.pop()
                self._stop_with(Refusal(Code.HEADERS_TOO_LARGE))
        elif not self._body.is_eof():
            self._body.set_exception(RequestPayloadError("malformed chunks"))

    def _has_unknown_method(self, data: bytes) -> bool:
        return (
            isinstance(getattr(self._messages[-1][0], "exc", None), BadHttpMethod)
            and self._head_bytes == len(data)
            and _UNKNOWN_METHOD.match(data) is not None
            and not isinstance(self._parser, HttpRequestParserPy)
        )

    def _reparse(self, data: bytes) -> None:
        """llhttp knows a fixed list of methods. aiohttp's Python parser takes any."""
        self._parser = HttpRequestParserPy(
            self,
            self._loop,
            _READ_BUFFER,
            max_line_size=self.max_line_size,
            max_field_size=self.max_field_size,
            max_headers=self.max_headers,
            payload_exception=RequestPayloadError,
            auto_decompress=False,
            max_msg_queue_size=MAX_MSG_QUEUE_SIZE,
        )
        self._messages.pop()
        self._head_bytes = 0
        self._parse(data)

    def _stop_with(self, refusal: Refusal) -> None:
        self._messages.append((_ErrInfo(refusal.code.status, refusal, ""), EMPTY_PAYLOAD))
        if self.exchange is None:
            self._dispatch()

    def _dispatch(self) -> None:
        waiter = self._waiter
        if waiter is None or waiter.done():
            return  # aiohttp is at work, and will come to the queue by itself
        message, body = self._messages[0]
        if not isinstance(message, _ErrInfo) and body.is_eof() and not self._paused:
            assert self._parser is not None
            if self.has_place and not (message.upgrade or self._buffer_paused or self.failed):
                self._messages.popleft()
                if self.clients.entrance.shortcut(self, message, body):
                    self._message = message
                    self._parser.message_consumed()
                    return
                self._messages.appendleft((message, body))
        waiter.set_result(None)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = 500,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        """aiohttp's version would log and echo the offending line, which may hold a cookie."""
        refusal = refusal_for(exc, status, message or "", self.max_line_size)
        response = self.clients.entrance.reject(self, refusal)
        response.force_close()
        return response

    def log_exception(self, *args: Any, **kw: Any) -> None:
        """A malformed body that nobody read ends up here, with its bytes in the message."""
        expected = RequestPayloadError | HttpProcessingError | ConnectionError
        if not isinstance(kw.get("exc_info"), expected):
            super().log_exception(*args, **kw)

    # Relaying

    @property
    def relay(self) -> Exchange | Tunnel | None:
        return self.exchange or self.tunnel

    async def relayed(self) -> web.StreamResponse:
        """Inside `handle`: wait for the exchange that it started. Raises if no reply was sent."""
        exchange = self.exchange
        assert exchange is not None
        self._ended = self._loop.create_future()
        await self._ended
        if exchange.failure and not exchange.status:
            raise exchange.failure
        return _Relayed(exchange.wish.keep_alive or self.tunnel is not None)

    def exchange_ended(self, exchange: Exchange) -> None:
        self.exchange = None
        self._silence, self.used_at = 0, monotonic()
        if (app := exchange.switched) is not None and self.transport is not None:
            self._open_tunnel(Tunnel(self.transport, app, exchange.ticket, exchange.valid_until))
        if self._ended is not None:
            ended, self._ended = self._ended, None
            if not ended.done():
                ended.set_result(None)
        elif self.transport is None:
            return
        elif exchange.failure and not exchange.status:
            assert self._message is not None
            self.failed = exchange
            self._messages.appendleft((self._message, EMPTY_PAYLOAD))
            self._dispatch()
        elif not exchange.wish.keep_alive:
            self.force_close()
        elif self._messages:
            self._dispatch()

    def _open_tunnel(self, tunnel: Tunnel) -> None:
        self.tunnel = tunnel
        self._upgraded = False  # or aiohttp would parse the early bytes as requests
        tunnel.client_is_full(self._paused)
        early, self._message_tail = self._message_tail, b""
        if self._buffer_paused:
            self._resume_reading_for_buffer()
        if early:
            tunnel.client_sent(early)

    # Time

    @property
    def is_idle(self) -> bool:
        waiting = self._waiter is not None and not self._waiter.done()
        return waiting and self.exchange is None and self.tunnel is None and not self._held

    @property
    def idle_since(self) -> float | None:
        """Part of a head, or of a body for the gateway itself, does not end the idleness."""
        is_next = self._held or (self._messages and not self._paused)
        is_owed = self.relay or is_next or (self.is_answering and self._body.is_eof())
        return None if is_owed else self.used_at

    @property
    def ticket(self) -> object:
        return self.relay and self.relay.ticket

    def tick(self, seconds: float) -> None:
        """Called a few times a second, in place of timers for each request."""
        if self.exchange is not None:
            self.exchange.tick(seconds)
        elif self._wire.is_closing() or (self._paused and self.tunnel is None):
            self._silence += seconds  # the client is not reading
            if self._silence > self.clients.entrance.limits.keep_alive + seconds:
                self.cut()
        elif self.is_idle:
            self._silence += seconds
            limits = self.clients.entrance.limits
            if self._head_bytes and self._silence > limits.header_timeout + seconds:
                self._stop_with(Refusal(Code.REQUEST_TIMEOUT))
            elif self._silence > seconds + (
                limits.keep_alive if self._request_count else limits.header_timeout
            ):
                self.cut()

    def wind_down(self, spare_new: bool) -> None:
        """For shutdown. A WebSocket never finishes, so there is no use in waiting for it."""
        is_expected = self._head_bytes or (spare_new and not self._request_count)
        if self.tunnel is not None or (self.is_idle and not is_expected):
            self.force_close()

    def cut(self) -> None:
        if self.relay is not None:
            self.relay.abort(None)
        self._wire.abort()
