"""One request on its way to an app, and the reply on its way back.

An exchange runs on transport callbacks. It needs a task only to connect or to stream a request
body. Its connection is reused only after a whole request and exactly one whole reply.
"""

import asyncio
import socket
import struct
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any, Protocol

from aiohttp import StreamReader

from gateway.errors import Code, Refusal, describe
from gateway.proxy import mismatches
from gateway.proxy.lease import FIRST_SECONDS, Leased
from gateway.proxy.pool import AppConnection, Upstream
from gateway.proxy.reply import BadReply, ResponseOptions
from gateway.proxy.request import Request

# libuv repeats a full read 32 times, so a few fast downloads would make an iteration very long.
_LARGE_READ = 1 << 17
_REPEATABLE = frozenset({"GET", "HEAD", "OPTIONS", "PROPFIND", "QUERY", "REPORT", "SEARCH"})
_USUALLY_BODILESS = frozenset({"GET", "HEAD", "OPTIONS", "DELETE", "TRACE"})


class Client(Protocol):
    transport: asyncio.Transport | None
    soon: Callable[[Callable[[], None]], None]  # for the loop's next turn

    writing_paused: bool

    def exchange_ended(self, exchange: "Exchange") -> None: ...


class Exchange(Leased):
    """Sends one request to an app, and streams the reply to the client while its lease is valid.

    It retries once, and only if the request is safe to repeat and a pooled connection closed
    before any reply. If the app fails in mid-reply, the client's connection is aborted.
    """

    __slots__ = (
        "_app",
        "_body",
        "_client",
        "_close_after",
        "_drained",
        "_ended",
        "_held",
        "_held_close",
        "_renewed",
        "_request",
        "_retry",
        "_sent",
        "_socket_copy",
        "_task",
        "_upstream",
        "admission",
        "failure",
        "on_end",
        "options",
        "quiet",
        "status",
        "switched",
    )

    def __init__(
        self,
        client: Client,
        upstream: Upstream,
        options: ResponseOptions,
        admission: Any,
        on_end: Callable[["Exchange"], None],
    ) -> None:
        self.options = options
        self.admission = admission  # the caller's record of why this request may pass
        self.on_end = on_end
        self.status = 0  # of the reply, once the client has been sent its head
        self.failure: Refusal | None = None
        self.switched: AppConnection | None = None  # after a 101
        self.quiet = 0.0  # seconds since data last moved
        self._client = client
        self._upstream = upstream
        self._app: AppConnection | None = None
        self._body: tuple[StreamReader, bool] | None = None
        self._task: asyncio.Task[None] | None = None
        self._drained: asyncio.Event | None = None
        self._sent = self._retry = self._close_after = self._ended = self._is_holding = False
        self.valid_until = monotonic() + FIRST_SECONDS
        self._socket_copy: socket.socket | None = None
        self._held = b""  # from the app, while the lease has run out
        self._held_close: tuple[Exception | None] | None = None
        self._renewed: asyncio.Event | None = None

    def start(self, request: Request, head: bytes) -> None:
        """`head` has its framing header, if any, but not the blank line that ends it."""
        method, body = request.method, request.body
        if body is None:
            self._request = head + b"\r\n"
        else:
            if not isinstance(body, bytes) and body.is_eof() and not request.chunked:
                body = body.read_nowait()
            if not isinstance(body, bytes):
                self._body = body, request.chunked
            whole = body if isinstance(body, bytes) else None
            # Some apps leave a body unread and take it for the next request, which would bring
            # its own identity headers. So the app is asked to close the connection after any body
            # that might pass for a request.
            self._close_after = not self._upstream.consumes_bodies and (
                whole is None or b"\n" in whole or method in _USUALLY_BODILESS
            )
            end = b"Connection: close\r\n\r\n" if self._close_after else b"\r\n"
            self._request = head + end + (whole or b"")
        repeatable = method in _REPEATABLE and self._body is None
        app = self._upstream.take(repeatable)
        if app is None:
            self._spawn(self._connect())
        else:
            self._retry = repeatable
            self._send(app)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        self._task = asyncio.get_running_loop().create_task(work)

    async def _connect(self) -> None:
        try:
            app = await self._upstream.connect()
            if app.transport.is_closing():
                raise ConnectionResetError("it closed the connection at once")
        except OSError as error:
            late = isinstance(error, TimeoutError)
            self._task = None
            self._fail(Code.UPSTREAM_TIMEOUT if late else Code.UPSTREAM_UNAVAILABLE, error)
        else:
            self._task = None
            self._send(app)

    def _send(self, app: AppConnection) -> None:
        assert app.reader is not None
        self._app = app
        app.listener = self
        app.reader.expect(self.options)
        if self._body is None:
            self._client.soon(self._write_request)
        else:
            self._socket_copy = app.duplicate_socket()
            app.transport.write(self._request)
            self._spawn(self._upload(app.transport, *self._body))
        if self._client.writing_paused:
            self.client_is_full(True)

    def _write_request(self) -> None:
        app = self._app  # a second try needs a new connection, which comes later than this call
        if app is not None and not app.transport.is_closing():
            app.transport.write(self._request)
            self._sent = True

    async def _upload(self, app: asyncio.Transport, body: StreamReader, chunked: bool) -> None:
        try:
            while (data := await self._next_chunk(body)) and not app.is_closing():
                self.quiet = 0
                self.admission.note_activity()
                app.writelines((b"%x\r\n" % len(data), data, b"\r\n") if chunked else (data,))
                if self._drained is not None:
                    await self._drained.wait()
        except Exception as error:  # the client left, or its chunks are malformed
            self._task = None
            self.abort(Refusal(Code.INVALID_REQUEST, cause=type(error).__name__))
            return
        if not app.is_closing():
            if chunked:
                app.write(b"0\r\n\r\n")
            self._sent = True

    async def _next_chunk(self, body: StreamReader) -> bytes:
        data = await body.readany()
        while monotonic() > self.valid_until:
            self._is_holding, self._renewed = True, asyncio.Event()
            await self._renewed.wait()
        return data

    def _pass_held(self) -> None:
        if self._renewed is not None:
            self._renewed.set()
        data, self._held = self._held, b""
        close, self._held_close = self._held_close, None
        if data and self._app is not None:
            set_reading(self._app.transport, not self._client.writing_paused)
            self.app_sent(data)
        if close and self._app is not None:
            self.app_closed(*close)

    def app_sent(self, data: bytes) -> None:
        app, client = self._app, self._client.transport
        assert app is not None and app.reader is not None
        if client is None or client.is_closing():
            self.abort(None)
            return
        self.quiet = 0
        if monotonic() > self.valid_until:
            self._is_holding = True
            self._held += data
            set_reading(app.transport, False)
            return
        reader = app.reader
        if self._body is not None and not (reader.status or self._body[0].is_eof()):
            self.options.keep_alive = False  # the rest of the client's body may never be read
        try:
            out = reader.feed(data)
        except BadReply as error:
            other_protocol = not self.status and mismatches.of_reply(data)
            self._fail(Code.UPSTREAM_UNAVAILABLE, BadReply(other_protocol or error))
            return
        if not reader.done:
            if out:
                self.status = reader.status
                client.writelines(out)
            if len(data) >= _LARGE_READ:
                set_reading(app.transport, False)
                self._client.soon(self._read_on)
            return
        self._app = app.listener = None
        if reader.status == 101:
            self.switched = app
            self._finish(client, 101, out)  # at once, for the tunnel must take over the listening
            return
        self._client.soon(partial(self._finish, client, reader.status, out))
        if reader.reusable and self._sent and not self._close_after:
            self._release(app)
        else:
            app.transport.abort()

    def _read_on(self) -> None:
        if self._app is not None and not (self._held or self._client.writing_paused):
            set_reading(self._app.transport, True)

    def _finish(self, client: asyncio.Transport, status: int, out: list[bytes]) -> None:
        if not (self._ended or client.is_closing()):
            self.status = status
            client.writelines(out)
            self._end()

    def _release(self, app: AppConnection) -> None:
        if self._drained is not None:  # the app answered before reading all that it was sent
            app.transport.abort()
            return
        if self._client.writing_paused:
            app.transport.resume_reading()
        self._upstream.give_back(app)

    def app_closed(self, error: Exception | None) -> None:
        assert self._app is not None and self._app.reader is not None
        if error is not None and (unread := self._unread_bytes()):
            self.app_sent(unread)
            if self._app is None:
                return
        assert self._app.reader is not None
        if self._held:
            self._held_close = (error,)
            return
        reader, client = self._app.reader, self._client.transport
        self._app = self._drained = None
        if self._retry and not reader.received:  # it closed an idle connection as we took it
            self._retry = False
            self._spawn(self._connect())
            return
        try:
            if error is not None:
                raise BadReply(describe(error))
            last = reader.end_of_stream()
        except BadReply as fault:
            self._fail(Code.UPSTREAM_UNAVAILABLE, fault)
            return
        if client is not None and not client.is_closing():
            client.write(last)
        self._end()

    def _unread_bytes(self) -> bytes:
        """Read what the app has sent. A failed write closes the transport with its reply unread."""
        pieces = []
        with suppress(OSError):
            while self._socket_copy and (
                piece := self._socket_copy.recv(1 << 16, socket.MSG_DONTWAIT)
            ):
                pieces.append(piece)
        return b"".join(pieces)

    def app_is_full(self, full: bool) -> None:
        if self._drained is not None:
            self._drained.set()
        self._drained = asyncio.Event() if full else None

    def client_is_full(self, full: bool) -> None:
        self.quiet = 0
        if self._app is not None:
            set_reading(self._app.transport, not full)

    def tick(self, seconds: float) -> None:
        self.quiet += seconds
        if self.quiet > self._upstream.idle_timeout + seconds:
            self._fail(Code.UPSTREAM_TIMEOUT, TimeoutError())

    def _fail(self, code: Code, error: Exception) -> None:
        self.abort(Refusal(code, cause=f"{self._upstream.url}: {mismatches.of_error(error)}"))

    def abort(self, failure: Refusal | None) -> None:
        """Stop. A client that has part of a reply is cut off, so the reply looks broken."""
        self.failure = failure
        if self._app is not None:
            self._app.listener = None
            self._app.transport.abort()
            self._app = None
        if self.status and self._client.transport is not None:
            self.options.keep_alive = False
            reset(self._client.transport, hard=not self.options.chunks)
        self._end()

    def _end(self) -> None:
        self._ended = True
        if self._task is not None:
            self._task.cancel()
        if self._socket_copy is not None:
            self._socket_copy.close()
        self.on_end(self)
        self._client.exchange_ended(self)


def set_reading(transport: asyncio.Transport, reading: bool) -> None:
    if transport.is_closing():
        return
    if reading:
        transport.resume_reading()
    else:
        transport.pause_reading()


def reset(transport: asyncio.Transport, hard: bool) -> None:
    """`hard` sends a TCP reset, for HTTP/1.0, where a plain close looks like the end of a body."""
    if hard and not transport.is_closing():
        with suppress(OSError):
            linger = struct.pack("ii", 1, 0)
            transport.get_extra_info("socket").setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, linger
            )
    transport.abort()
