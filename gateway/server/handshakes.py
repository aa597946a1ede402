"""Accepts connections that begin with a PROXY header, a TLS handshake or both.

The event loop's own server exposes a connection only after its handshake, so unfinished handshakes
could be neither counted nor closed.
"""

import asyncio
import socket
import ssl
import time
from collections.abc import Callable
from contextlib import suppress

from gateway.proxy.client import ClientConnection, peer_address
from gateway.proxy.clients import Clients
from gateway.server import proxy_protocol
from gateway.services.logs import log

_ACCEPT_BATCH = 16
_PAUSE_AFTER_ERROR = 0.1


class _Handshake:
    """Represents a connection to `Capacity` until its handshake ends. It counts as idle."""

    admission = None

    def __init__(self, sock: socket.socket, peer: object) -> None:
        self.address = peer_address(peer)
        self.idle_since = time.monotonic()
        self.sock = sock

    def abort(self) -> None:
        """Shut the socket down. The handshake then fails, and its transport closes the socket."""
        with suppress(OSError):
            self.sock.shutdown(socket.SHUT_RDWR)


class HandshakeServer:
    """Accepts connections, reads their PROXY headers and runs their TLS handshakes.

    A connection counts against `limits.connections` from the moment it is accepted. Each of the two
    steps is limited to `limits.header_timeout`, and a TLS handshake first passes the throttle.
    """

    def __init__(
        self,
        listener: socket.socket,
        context: ssl.SSLContext | None,
        clients: Clients,
        sends_proxy_header: Callable[[str], bool],
    ) -> None:
        self._sends_proxy_header = sends_proxy_header
        self._warned_at = 0.0
        self._listener = listener
        self._context = context
        self._clients = clients
        self._loop = asyncio.get_running_loop()
        self._handshakes: dict[_Handshake, asyncio.Task[None]] = {}
        listener.setblocking(False)
        self._listen()

    def _listen(self) -> None:
        if self._listener.fileno() >= 0:
            self._loop.add_reader(self._listener.fileno(), self._accept)

    def _accept(self) -> None:
        for _ in range(_ACCEPT_BATCH):
            try:
                handshake = _Handshake(*self._listener.accept())
            except (BlockingIOError, ConnectionError):
                return
            except OSError:  # out of descriptors or memory; retrying at once would spin
                self._loop.remove_reader(self._listener.fileno())
                self._loop.call_later(_PAUSE_AFTER_ERROR, self._listen)
                return
            self._clients.capacity.add(handshake)
            self._handshakes[handshake] = self._loop.create_task(self._run_handshake(handshake))

    async def _run_handshake(self, handshake: _Handshake) -> None:
        capacity, client = self._clients.capacity, ClientConnection(self._clients)
        client.is_new_tls = self._context is not None
        capacity.hand_over(handshake, client)
        try:
            if self._sends_proxy_header(handshake.address):
                await self._read_proxy_header(handshake, client)
            if self._context is None:
                await self._loop.connect_accepted_socket(lambda: client, handshake.sock)
                return
            await self._clients.throttle.admit_handshake(client.address or handshake.address)
            await self._loop.connect_accepted_socket(
                lambda: client,
                handshake.sock,
                ssl=self._context,
                ssl_handshake_timeout=self._clients.handler.limits.header_timeout,
                # This includes sending the rest of a reply, for which 30 seconds may be too few.
                ssl_shutdown_timeout=self._clients.handler.limits.keep_alive,
            )
        except OSError:
            capacity.remove(client)
        finally:
            capacity.remove(handshake)
            del self._handshakes[handshake]

    async def _read_proxy_header(self, handshake: _Handshake, client: ClientConnection) -> None:
        """Give `client` the address in the header, or close the socket and raise `OSError`."""
        try:
            handshake.sock.setblocking(False)
            async with asyncio.timeout(self._clients.handler.limits.header_timeout):
                address = await proxy_protocol.read_client_address(handshake.sock)
        except (OSError, proxy_protocol.BadHeader) as error:
            handshake.sock.close()
            now = time.monotonic()
            if isinstance(error, proxy_protocol.BadHeader) and now - self._warned_at >= 1:
                self._warned_at = now
                log.warning("refused a PROXY header", cause=str(error), proxy=handshake.address)
            raise ConnectionAbortedError from None
        client.address, client.lacks_proxy_header = address or "", address is None

    def close(self) -> None:
        """Stop listening. Handshakes under way go on."""
        self._loop.remove_reader(self._listener.fileno())
        self._listener.close()

    async def cut_handshakes(self) -> None:
        for handshake in self._handshakes:
            handshake.abort()
        if self._handshakes:
            await asyncio.wait(self._handshakes.values(), timeout=1)
