"""A client's connection. It splits the stream into requests, and enforces all of the time-outs.

aiohttp can serve any request, but its task, request and response cost more than all of the
gateway's own work. So a request that has arrived whole is first offered to
`RequestHandler.try_fast_path`, which takes it if the gate allows it from memory.

    IDLE      waiting for a head, or for the rest of one
    QUEUED    there are bytes to look at, in the loop's next turn or when the throttle says so
    DIRECT    the fast path is answering a request
    BRIDGED   aiohttp has a request, and is fed its body
    TUNNEL    after a 101: bytes pass unread
    CLOSING   nothing more is served; what still arrives is read and dropped

    IDLE <-> QUEUED -> DIRECT or BRIDGED -> IDLE or QUEUED      BRIDGED -> TUNNEL
    DIRECT -> QUEUED, if the app failed and an error is due      any state -> CLOSING

Invariants:

1. One request is served at a time. Later bytes wait in `_buffer`, which is bounded.
2. In IDLE and QUEUED, `_buffer` begins at the start of a request. In QUEUED, exactly one call is
   pending that will look at it.
3. Only one parser's result is acted on for each request. When the fast path declines, it has
   changed nothing, and aiohttp parses the same bytes afresh.
4. aiohttp is given one head, and then only the body that its own parsing of that head announces.
5. If there is any doubt about where a request ended, no further one is read.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import cast

from aiohttp import web

from gateway.errors import Code, Refusal
from gateway.proxy import aiohttp_bridge, framing, mismatches
from gateway.proxy.aiohttp_bridge import Bridge, Written
from gateway.proxy.clients import Clients, HandlerResult
from gateway.proxy.exchange import Exchange, set_reading
from gateway.proxy.request import Request
from gateway.proxy.throttle import COSTLY, OVERHEAD, Stopwatch
from gateway.proxy.tunnel import Tunnel

IDLE, QUEUED, DIRECT, BRIDGED, TUNNEL, CLOSING = range(6)

_MOST_BUFFERED = 1 << 17
_LINGER_SECONDS, _LINGER_SILENCE = 30, 2
_HANG_UP_SECONDS = 1
_MOST_CREDIT = 10 * COSTLY  # so that an interrupt does not make one cheap request look costly


def peer_address(peer: object) -> str:
    """A socket's peer as an IP address. The peer of a Unix socket counts as 127.0.0.1."""
    if isinstance(peer, tuple):
        return cast(str, peer[0]).removeprefix("::ffff:").partition("%")[0]
    return "127.0.0.1"


class ClientConnection(asyncio.Protocol):
    """Serves one client's requests, one at a time, through the fast path or through aiohttp.

    The module's docstring lists its states and invariants.
    """

    __slots__ = (
        "_bridge", "_buffer", "_checked", "_credit", "_ended", "_eof_timeout", "_has_turn", "_head",
        "_is_held", "_is_reading", "_is_stalled", "_must_wait", "_opened_at", "_refusal", "_served",
        "_skips_queue", "_state", "_waited", "address", "clients", "exchange", "is_new_tls",
        "is_signed_in", "is_user", "is_within_limit", "lacks_proxy_header", "soon", "transport",
        "tunnel", "used_at", "writing_paused",
    )  # fmt: skip

    def __init__(self, clients: Clients) -> None:
        self.clients = clients
        self.soon = clients.soon
        self.address = ""  # the client's IP address; a PROXY header may give it in advance
        self.lacks_proxy_header = False  # a trusted proxy left it out, so it gets one health check
        self.transport: asyncio.Transport | None = None
        self.exchange: Exchange | None = None
        self.tunnel: Tunnel | None = None
        self.is_signed_in = False  # it has carried a request with a valid credential
        self.is_user: Callable[[], bool] | None = None  # of a request that is not yet relayed
        self.is_new_tls = False  # its TLS handshake has not yet been refunded to the throttle
        self.is_within_limit = self.writing_paused = False
        self._opened_at = self.used_at = monotonic()
        self._state = IDLE
        self._buffer = b""
        self._checked = 0  # bytes of an unfinished head that have been searched for its end
        self._bridge: Bridge | None = None
        self._head: framing.Head | None = None  # given to aiohttp, which has yet to call `serve`
        self._refusal: tuple[Refusal, Exchange | None] | None = None  # the next response
        self._ended: asyncio.Future[None] | None = None
        self._eof_timeout = 0.0  # how long the app may be silent; 0 until the client's EOF
        self._waited = 0.0  # seconds counted towards the time-out that currently applies
        self._credit = 3 * COSTLY  # seconds by which its requests have stayed under `COSTLY`
        self._is_reading = True
        self._skips_queue = False  # its last request through aiohttp was cheap and signed in
        self._served = self._is_stalled = self._is_held = self._has_turn = self._must_wait = False

    # What the event loop tells us

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.clients.open.add(self)
        # Without this flag, a connection gets neither the fast path nor a second request.
        self.is_within_limit = self.clients.capacity.add(self) and not self.lacks_proxy_header
        peer = transport.get_extra_info("peername")
        self.address = self.address or peer_address(peer)
        if peer is None and transport.get_extra_info("socket").family.name != "AF_UNIX":
            self.abort()  # already gone, and it must not pass for a local peer

    def connection_lost(self, exc: Exception | None) -> None:
        self.clients.open.discard(self)
        self.clients.capacity.remove(self)
        self._state, self.transport, self._buffer = CLOSING, None, b""
        if self._bridge is not None:
            self._drop_bridge()
        if self.exchange is not None:
            self.exchange.abort(None)
        if self.tunnel is not None:
            self.tunnel.client_closed()

    def data_received(self, data: bytes) -> None:
        state = self._state
        if state == IDLE:
            self._buffer += data
            self._state = QUEUED
            self.soon(self._next)  # see the package's docstring
        elif self.tunnel is not None:
            self.tunnel.client_sent(data)
        elif state == CLOSING:
            self._waited = 0
            self._charge(len(data) / 1e9)
        else:
            self._buffer += data
            self._feed_body()

    def eof_received(self) -> bool:
        """A client may half-close the connection after its request, and still wait for the reply.

        That looks exactly like a client that has left, so a silent app now gets a short time-out.
        """
        assert self.transport is not None
        if self._state in (IDLE, TUNNEL, CLOSING) or not self.transport.can_write_eof():
            return False
        exchange = self.exchange
        is_late = exchange is not None and (exchange.status or exchange.quiet > _HANG_UP_SECONDS)
        self._eof_timeout = (
            _HANG_UP_SECONDS if is_late else self.clients.handler.limits.header_timeout
        )
        self._feed_body()
        return True

    def pause_writing(self) -> None:
        self._set_paused(True)

    def resume_writing(self) -> None:
        self._set_paused(False)
        if self._is_stalled:
            self._is_stalled = False
            self.soon(self._next)

    def _set_paused(self, is_paused: bool) -> None:
        self.writing_paused = is_paused
        if self._bridge is not None:
            self._bridge.set_paused(is_paused)
        if relay := self.relay:
            relay.client_is_full(is_paused)

    def _update_reading(self) -> None:
        if self.tunnel is not None:
            return  # the tunnel does its own flow control
        is_full = len(self._buffer) > _MOST_BUFFERED and self._state != IDLE
        is_full = is_full or self._is_held or (self._bridge is not None and self._bridge.is_full)
        if is_full == self._is_reading and self.transport is not None and not self._eof_timeout:
            self._is_reading = not is_full
            set_reading(self.transport, not is_full)

    # Beginning a request

    def _next(self, has_turn: bool = False) -> None:
        if self._state != QUEUED or self.writing_paused:
            self._is_stalled = self._state == QUEUED  # until the client reads its earlier replies
            return
        buffer, clients, started = self._buffer, self.clients, monotonic()
        size = buffer.find(b"\r\n\r\n", self._checked - 3 if self._checked > 3 else 0) + 4
        if (size < 4 or buffer[0] in b"\r\n") and self._refusal is None:
            self._await_head()
            return
        self._checked, self._has_turn, self.used_at = 0, has_turn, started
        throttle, parser = clients.throttle, clients.handler.fast_parser
        if self._must_wait and not has_turn and not throttle.has_room():
            throttle.wait(self.address, partial(self._next, True))
            return
        self._must_wait = False
        found = parser and self.is_within_limit and not self._refusal and parser.parse(buffer, size)
        if found and clients.handler.try_fast_path(self, found[0], started):
            self._state, self._buffer = DIRECT, buffer[found[1] :]
            spent = monotonic() - started
            credit = self._credit + COSTLY - spent
            if self.is_signed_in and credit > 0:
                self._credit = credit if credit < _MOST_CREDIT else _MOST_CREDIT
                throttle.signed_in_at = throttle.cheap_at = started
                if self.is_new_tls:
                    self._refund_handshake()
            elif self.is_signed_in:
                self._credit, self._must_wait = COSTLY / 2, throttle.charge_signed_in(2 * spent)
            else:
                throttle.charge(2 * spent)  # the reply will take about as long again
            return
        throttle.charge(monotonic() - started)
        if self._must_wait:
            throttle.wait(self.address, partial(self._next, True))
        elif has_turn or self._skips_queue or throttle.has_room():
            self._hand_over(size)
        else:
            throttle.wait(self.address, partial(self._hand_over, size))

    def _refund_handshake(self) -> None:
        self.is_new_tls = False
        self.clients.throttle.refund_handshake()

    def may_pass(self) -> bool:
        """For `try_fast_path`: whether an allowed request may go now, or must be offered again."""
        self._must_wait = not (
            self.is_signed_in or self._has_turn or self.clients.throttle.has_room()
        )
        return not self._must_wait

    def _await_head(self) -> None:
        buffer = self._buffer = self._buffer.lstrip(b"\r\n")  # some clients add a line to a body
        if not self._checked and b"\r\n\r\n" in buffer:
            self._next()
            return
        try:
            if buffer:
                self._waited = self._waited if self._checked else 0
                framing.check_unfinished_head(buffer, self._checked, self.clients.handler.limits)
        except Refusal as refusal:
            self._refuse(refusal)
            return
        self._state, self._checked = IDLE, len(buffer)
        self._update_reading()
        if self._eof_timeout:
            self._close()

    def _refuse(self, refusal: Refusal, exchange: Exchange | None = None) -> None:
        """Queue an error response to a failed exchange, or to an unreadable request.

        After an unreadable request, the connection is closed.
        """
        self._refusal, self._state = (refusal, exchange), QUEUED
        self.soon(self._next)

    def _hand_over(self, size: int) -> None:
        if self._state != QUEUED:
            return
        if self._refusal is None:
            try:
                self._head = framing.read_head(self._buffer[:size], self.clients.handler.limits)
                self._buffer = self._buffer[size:]
            except Refusal as refusal:
                self._refusal = refusal, None
        if self._refusal is not None:
            failed = self._refusal[1]
            self._head = framing.stand_in(failed.options if failed else None)
        assert self._head is not None
        self._state, self._waited, started = BRIDGED, 0, monotonic()
        self._bridge = self._bridge or Bridge(self, self.clients.aiohttp)
        self._bridge.begin(self._head.data)
        self.clients.throttle.charge(OVERHEAD + monotonic() - started)

    # Serving a request through aiohttp

    async def serve(self, parsed: web.BaseRequest) -> web.StreamResponse:
        stopwatch = Stopwatch(self.clients.throttle)
        try:
            was_relayed = await stopwatch.run(self._serve(parsed))
        except BaseException:
            self.abort()
            raise
        self._skips_queue = was_relayed and self.is_signed_in and stopwatch.seconds < 3 * COSTLY
        if self._skips_queue:
            self.clients.throttle.refund(OVERHEAD + stopwatch.seconds)
        if self.is_new_tls and self.is_signed_in:
            self._refund_handshake()
        return Written()

    async def _serve(self, parsed: web.BaseRequest) -> bool:
        bridge, head, clients = self._bridge, self._head, self.clients
        assert bridge is not None and head is not None
        pending, self._head, self._refusal = self._refusal, None, None
        answer: HandlerResult
        try:
            if pending is not None:
                raise pending[0]
            request = aiohttp_bridge.read(head, parsed)
            bridge.expect_body(request)
            self._feed(bridge)
            if not self.lacks_proxy_header:
                self.is_within_limit = self.is_within_limit or await clients.overflow.admit(
                    self, request
                )
            elif not clients.handler.is_health_check(request):
                raise mismatches.no_proxy_header()
        except Refusal as refusal:
            failed = pending and pending[1]
            answer = clients.handler.reject(self, refusal, failed and failed.admission)
            keep_alive, is_unread = bool(failed and failed.options.keep_alive), not failed
        else:
            answer = await clients.handler.handle(self, request, parsed)
            is_unread = not bridge.is_at_boundary
            keep_alive = request.keep_alive and self.is_within_limit and not is_unread
        keep_alive = keep_alive and not clients.draining
        if isinstance(answer, bytes):
            self._write_ok(answer, request, keep_alive)
        elif answer is not None:
            if not keep_alive:
                answer.force_close()
            with suppress(ConnectionError):
                await answer.prepare(parsed)
                await answer.write_eof()
            keep_alive = bool(answer.keep_alive)
        if bridge.is_full or self.tunnel is not None:  # it holds a body that nobody read
            self._drop_bridge()
        self._finish(keep_alive, is_unread)
        return answer is None

    def _feed(self, bridge: Bridge, has_turn: bool = False) -> None:
        """A turn must end in reading on, or waiting uploads would only send each other back."""
        if bridge.body is not None and not (self._is_held or bridge.is_full):
            started = monotonic()
            size = bridge.feed(self._buffer, is_last=bool(self._eof_timeout))
            self._buffer = self._buffer[size:]
            has_more = bridge.body is not None and bridge.body.has_more
            if has_more or not (bridge.body is None or self.is_signed_in or has_turn):
                self._charge(2 * (monotonic() - started) + size / 1e9, must_yield=has_more)
        self._update_reading()

    def _feed_body(self, has_turn: bool = False) -> None:
        if (bridge := self._bridge) is None:
            self._update_reading()
            return
        try:
            self._feed(bridge, has_turn)
        except Refusal:
            bridge.break_body()

    def _charge(self, seconds: float, must_yield: bool = False) -> None:
        """Charge for bytes that were read, and read no more until the throttle has room."""
        throttle = self.clients.throttle
        throttle.charge(seconds)
        if not self._is_held and (not (has_room := throttle.has_room()) or must_yield):
            self._is_held = True
            self._update_reading()
            if has_room:
                self.soon(self._resume_body)
            elif self.is_signed_in or (self.is_user is not None and self.is_user()):
                # Behind a proxy, its body would otherwise time out among anonymous requests.
                throttle.wait(f"{self.address} signed in", self._resume_body)
            else:
                throttle.wait(self.address, self._resume_body)

    def _resume_body(self) -> None:
        self._is_held = False
        self._feed_body(has_turn=True)

    def bridge_is_full(self, is_full: bool) -> None:
        self._update_reading() if is_full else self.soon(self._feed_body)

    def bridge_failed(self) -> None:
        """aiohttp has given up, on a head that it could not read or for reasons of its own."""
        self._drop_bridge()
        if self._state == BRIDGED and self._head is not None and self._refusal is None:
            self._head = None
            self._refuse(framing.not_http())
        elif self._state == BRIDGED:
            self.abort()

    def _drop_bridge(self) -> None:
        bridge, self._bridge = self._bridge, None
        if bridge is not None:
            bridge.detach()

    # Ending a request

    def answer(self, lines: bytes, request: Request) -> None:
        """For `try_fast_path`: reply 200 with these header lines and no body."""
        self.soon(partial(self._answer, lines, request))

    def _answer(self, lines: bytes, request: Request) -> None:
        keep_alive = request.keep_alive and not self.clients.draining
        self._write_ok(lines, request, keep_alive)
        self._finish(keep_alive)

    def _write_ok(self, lines: bytes, request: Request, keep_alive: bool) -> None:
        if not keep_alive:
            lines += b"Connection: close\r\n"
        elif not request.is_http11:
            lines += b"Connection: keep-alive\r\n"
        if self.transport is not None and not self.transport.is_closing():
            self.transport.write(b"HTTP/1.1 200 OK\r\n%bContent-Length: 0\r\n\r\n" % lines)

    async def relayed(self, request: Request) -> None:
        """For `handle`: wait for the exchange that it started. Raises if no reply was sent."""
        exchange = self.exchange
        assert exchange is not None
        self._ended = asyncio.get_running_loop().create_future()
        await self._ended
        if exchange.failure and not exchange.status:
            raise exchange.failure
        request.keep_alive = exchange.options.keep_alive

    def exchange_ended(self, exchange: Exchange) -> None:
        self.exchange = None
        if self._state == DIRECT:
            if exchange.failure and not exchange.status:
                self._refuse(exchange.failure, exchange)
            else:
                self._finish(exchange.options.keep_alive)
            return
        if (app := exchange.switched) is not None and self.transport is not None:
            self._open_tunnel(
                Tunnel(
                    self.transport, app, exchange.admission, exchange.valid_until, self.is_signed_in
                )
            )
        ended, self._ended = self._ended, None
        if ended is not None and not ended.done():
            ended.set_result(None)

    def _open_tunnel(self, tunnel: Tunnel) -> None:
        early, self._buffer, self._is_held = self._buffer, b"", False
        self._update_reading()
        self._state, self.tunnel, self._waited = TUNNEL, tunnel, 0
        tunnel.client_is_full(self.writing_paused)
        if early:
            tunnel.client_sent(early)
        if self._eof_timeout and self.transport is not None:
            self.transport.close()

    def _finish(self, keep_alive: bool, is_unread: bool = False) -> None:
        if self._state > BRIDGED:
            return
        self._served, self._waited, self.used_at = True, 0, monotonic()
        if not keep_alive or (self._eof_timeout and not self._buffer):
            self._close(is_unread or bool(self._buffer))
        elif self._buffer:
            self._state = QUEUED
            self.soon(self._next)
            self._update_reading()
        else:
            self._state = IDLE
            if not self._is_reading:
                self._update_reading()

    def _close(self, linger: bool = False) -> None:
        """Close the connection. With `linger`, first read and drop what the client still sends.

        Closing a socket that has unread bytes sends a TCP reset, which can destroy the reply.
        """
        assert self.transport is not None
        self._state, self._buffer, self._waited = CLOSING, b"", 0
        if self._bridge is not None:
            self._drop_bridge()
        if not linger or self._eof_timeout or self.transport.is_closing():
            self.transport.close()
            return
        if self.transport.can_write_eof():
            self.transport.write_eof()
        self._update_reading()

    def abort(self) -> None:
        self._state = CLOSING
        if self.relay is not None:
            self.relay.abort(None)
        if self.transport is not None:
            self.transport.abort()

    # Called by the worker

    @property
    def relay(self) -> Exchange | Tunnel | None:
        return self.exchange or self.tunnel

    @property
    def admission(self) -> object:
        return self.relay and self.relay.admission

    @property
    def idle_since(self) -> float | None:
        """Since when the connection counts as idle, for eviction. None if it is busy.

        It stays idle while it has sent only part of a head, or of a body for the gateway itself.
        An anonymous client that always has another request waiting is idle since it connected.
        """
        is_backed_up = self._state == QUEUED or (self._state == BRIDGED and self._buffer)
        if is_backed_up and self._served and not (self.is_signed_in or self.relay):
            return self._opened_at
        awaits_body = self._bridge is not None and self._bridge.body is not None
        is_idle = self._state in (IDLE, CLOSING) or self.writing_paused or awaits_body
        return self.used_at if is_idle and self.relay is None else None

    def tick(self, seconds: float) -> None:
        """Called a few times a second, in place of timers for each request."""
        limits, state, transport = self.clients.handler.limits, self._state, self.transport
        if self._bridge is not None:
            self._bridge.check() if state == BRIDGED else self._drop_bridge()
        if (exchange := self.exchange) is not None:
            exchange.tick(seconds)
            if self._eof_timeout and exchange.quiet > self._eof_timeout and not self.writing_paused:
                self.abort()
        elif (tunnel := self.tunnel) is not None and transport is not None:
            is_stuck = tunnel.is_blocked or transport.is_closing()
            tunnel.stuck_for = tunnel.stuck_for + seconds if is_stuck else 0
            if tunnel.stuck_for > limits.keep_alive + seconds:
                self.abort()
        elif transport is not None:
            is_blocked = self.writing_paused or transport.is_closing()
            if not (is_blocked or state in (IDLE, CLOSING) or self._head is not None):
                return
            waited, self._waited = self._waited, self._waited + seconds
            if is_blocked:
                if waited > limits.keep_alive:
                    self.abort()
            elif state == CLOSING:
                if waited > _LINGER_SILENCE or monotonic() - self.used_at > _LINGER_SECONDS:
                    transport.close()
            elif state == IDLE and self._buffer:
                if waited > limits.header_timeout:
                    self._refuse(Refusal(Code.REQUEST_TIMEOUT))
            elif waited > (
                limits.keep_alive if self._served and state == IDLE else limits.header_timeout
            ):
                self.abort()

    def close_if_idle(self, keep_new: bool) -> None:
        """For shutdown. A WebSocket never finishes, so there is no use in waiting for it."""
        is_expected = self._buffer or (keep_new and not self._served)
        if self.transport and (self._state >= TUNNEL or (self._state == IDLE and not is_expected)):
            self.transport.close()
