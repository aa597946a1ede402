"""Keep-alive connections to one app."""

import asyncio
import os
import socket
import ssl
import time
from contextlib import suppress
from pathlib import Path
from typing import Protocol, cast
from urllib.parse import urlsplit

from gateway.errors import Problem, describe
from gateway.proxy import mismatches
from gateway.proxy.reply import ReplyReader

_MOST_IDLE = 256
_IDLE_SECONDS = 30
# A request that cannot be repeated takes only a connection that was in use a moment ago: servers
# close idle ones after two seconds or more, and might be doing so just now.
_RECENTLY_USED_SECONDS = 1


class Listener(Protocol):
    def app_sent(self, data: bytes) -> None: ...
    def app_closed(self, error: Exception | None) -> None: ...
    def app_is_full(self, full: bool) -> None: ...


class AppConnection(asyncio.Protocol):
    """A connection to an app, which passes its events to the exchange or tunnel that is using it.

    Data that arrives while there is no listener aborts the connection, so that it cannot become
    part of another request's reply.
    """

    __slots__ = ("idle_since", "listener", "reader", "transport")
    transport: asyncio.Transport

    def __init__(self) -> None:
        self.listener: Listener | None = None
        self.reader: ReplyReader | None = ReplyReader()
        self.idle_since = 0.0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        # While reading is paused, uvloop's TLS layer reads ahead, and discards all of that if it
        # meets the end of the stream. These limits stop it until what it holds has been delivered.
        if set_limits := getattr(transport, "set_read_buffer_limits", None):
            set_limits(high=1, low=0)

    def data_received(self, data: bytes) -> None:
        if self.listener is None:
            self.transport.abort()
        else:
            self.listener.app_sent(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if self.listener is not None:
            self.listener.app_closed(exc)

    def duplicate_socket(self) -> socket.socket | None:
        """A copy of the socket that outlives the transport. None under TLS, where it is useless."""
        with suppress(OSError):
            if self.transport.get_extra_info("ssl_object") is None:
                return socket.socket(
                    fileno=os.dup(self.transport.get_extra_info("socket").fileno())
                )
        return None

    def pause_writing(self) -> None:
        if self.listener is not None:
            self.listener.app_is_full(True)

    def resume_writing(self) -> None:
        if self.listener is not None:
            self.listener.app_is_full(False)


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise Problem(f"{ca_file} is not a PEM file of certificates: {describe(error)}") from None


class Upstream:
    """Opens connections to one app, and keeps a bounded pool of idle ones.

    The most recently used connection is reused first. A request that cannot be retried gets only
    one that has been idle for less than a second.
    """

    def __init__(
        self,
        url: str,
        connect_timeout: float,
        idle_timeout: float,
        ca_file: Path | None = None,
        consumes_bodies: bool = False,
        server_name: str | None = None,
    ) -> None:
        self._server_name = server_name
        self.consumes_bodies = consumes_bodies
        self.url = url
        self.idle_timeout = idle_timeout
        self._connect_timeout = connect_timeout
        self._parts = urlsplit(url)
        self.authority = self._parts.netloc or "localhost"
        self._tls = tls_context(ca_file) if self._parts.scheme == "https" else None
        self._idle: list[AppConnection] = []
        self._most_idle = _MOST_IDLE

    async def connect(self) -> AppConnection:
        loop, parts = asyncio.get_running_loop(), self._parts
        async with asyncio.timeout(self._connect_timeout):
            if parts.scheme == "unix":
                path = self.url.removeprefix("unix:")
                return (await loop.create_unix_connection(AppConnection, path))[1]
            host, port = parts.hostname or "", parts.port or (443 if self._tls else 80)
            _, connection = await loop.create_connection(
                AppConnection, host, port, ssl=self._tls, server_hostname=self._server_name
            )
            return connection

    async def probe(self) -> str | None:
        """Why the app cannot be reached, or None if it can."""
        try:
            (await self.connect()).transport.close()
        except OSError as error:
            return mismatches.of_error(error)
        return None

    def take(self, repeatable: bool) -> AppConnection | None:
        while self._idle:
            connection = self._idle.pop()
            if connection.transport.is_closing():
                continue
            if repeatable or time.monotonic() - connection.idle_since < _RECENTLY_USED_SECONDS:
                return connection
            connection.transport.close()
        return None

    def give_back(self, connection: AppConnection) -> None:
        if len(self._idle) < self._most_idle:
            connection.idle_since = time.monotonic()
            self._idle.append(connection)
        else:
            connection.transport.close()

    def close_stale(self) -> None:
        while self._idle and time.monotonic() - self._idle[0].idle_since > _IDLE_SECONDS:
            self._idle.pop(0).transport.close()

    def retire(self) -> None:
        """Requests under way finish, and their connections are then closed."""
        self._most_idle = 0
        while self._idle:
            self._idle.pop().transport.close()
