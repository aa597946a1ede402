"""Accepts TLS connections.

The event loop's own server exposes a connection only after its handshake, so unfinished handshakes
could be neither counted nor closed.
"""

import asyncio
import socket
import ssl
import time
from contextlib import suppress

from gateway.proxy.client import ClientConnection
from gateway.proxy.clients import Clients

_ACCEPT_BATCH = 16
_PAUSE_AFTER_ERROR = 0.1


class _Handshake:
    """Represents a connection to `Capacity` until its handshake ends. It counts as idle."""

    admission = None

    def __init__(self, sock: socket.socket, peer: object) -> None:
        self.address = str(peer[0]) if isinstance(peer, tuple) else ""
        self.idle_since = time.monotonic()
        self.sock = sock

    def abort(self) -> None:
        """Shut the socket down. The handshake then fails, and its transport closes the socket."""
        with suppress(OSError):
            self.sock.shutdown(socket.SHUT_RDWR)


class TlsServer:
    """Accepts connections and runs their TLS handshakes.

    A connection counts against `limits.connections` from the moment it is accepted. Its handshake
    first passes the throttle, and is then limited to `limits.header_timeout`.
    """

    def __init__(self, listener: socket.socket, context: ssl.SSLContext, clients: Clients) -> None:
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
        client.is_new_tls = True
        capacity.hand_over(handshake, client)
        try:
            await self._clients.throttle.admit_handshake(handshake.address)
            await self._loop.connect_accepted_socket(
                lambda: client,
                handshake.sock,
                ssl=self._context,
                ssl_handshake_timeout=self._clients.handler.limits.header_timeout,
            )
        except OSError:
            capacity.remove(client)
        finally:
            capacity.remove(handshake)
            del self._handshakes[handshake]

    def close(self) -> None:
        """Stop listening. Handshakes under way go on."""
        self._loop.remove_reader(self._listener.fileno())
        self._listener.close()

    async def cut_handshakes(self) -> None:
        for handshake in self._handshakes:
            handshake.abort()
        if self._handshakes:
            await asyncio.wait(self._handshakes.values(), timeout=1)
