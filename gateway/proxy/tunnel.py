"""Relays a WebSocket after its 101. Frames pass unchanged, so every extension works."""

import asyncio
from time import monotonic
from typing import Any

from gateway.errors import Refusal
from gateway.proxy.exchange import set_reading
from gateway.proxy.frames import FrameScanner
from gateway.proxy.lease import Leased
from gateway.proxy.pool import AppConnection

_FLUSH_SECONDS = 30


class Tunnel(Leased):
    """Copies bytes both ways between a client and an app, while its lease is valid.

    It stops reading from one side while the other cannot keep up. When either side closes, the
    other is closed too. The admission is told of each message from a signed-in client.
    """

    __slots__ = (
        "_app",
        "_app_is_full",
        "_client",
        "_client_is_full",
        "_for_app",
        "_for_client",
        "_frames",
        "admission",
        "stuck_for",
    )

    def __init__(
        self,
        client: asyncio.Transport,
        app: AppConnection,
        admission: Any,
        valid_until: float,
        is_signed_in: bool,
    ) -> None:
        self.admission = admission
        self.valid_until = valid_until
        self.stuck_for = 0.0  # seconds for which a side that is full has taken nothing
        self._client = client
        self._frames = FrameScanner() if is_signed_in else None
        self._app = app.transport
        self._for_app = self._for_client = b""  # held while the lease has run out
        self._is_holding = self._app_is_full = self._client_is_full = False
        app.listener = self
        app.reader = None
        if self._app.is_closing():  # while its 101 was held
            client.close()

    def client_sent(self, data: bytes) -> None:
        if monotonic() > self.valid_until:
            self._is_holding = True
            self._for_app += data
            set_reading(self._client, False)
        elif not self._app.is_closing():
            self._app.write(data)
            if self._frames is not None and self._frames.has_message(data):
                self.admission.note_activity()

    def app_sent(self, data: bytes) -> None:
        if monotonic() > self.valid_until:
            self._is_holding = True
            self._for_client += data
            set_reading(self._app, False)
        elif not self._client.is_closing():
            self._client.write(data)

    def _pass_held(self) -> None:
        for_app, for_client = self._for_app, self._for_client
        self._for_app = self._for_client = b""
        if for_app:
            set_reading(self._client, not self._app_is_full)
            self.client_sent(for_app)
        if for_client:
            set_reading(self._app, not self._client_is_full)
            self.app_sent(for_client)

    def client_is_full(self, full: bool) -> None:
        self._client_is_full, self.stuck_for = full, 0
        set_reading(self._app, not full)

    def app_is_full(self, full: bool) -> None:
        self._app_is_full, self.stuck_for = full, 0
        set_reading(self._client, not full)

    @property
    def is_blocked(self) -> bool:
        """One side is not reading. Meanwhile we would not even see the other one leave."""
        return self._client_is_full or self._app_is_full

    def client_closed(self) -> None:
        self._app.close()
        if self._app.get_write_buffer_size():
            asyncio.get_running_loop().call_later(_FLUSH_SECONDS, self._app.abort)

    def app_closed(self, error: Exception | None) -> None:
        self._client.close()

    def abort(self, failure: Refusal | None) -> None:
        """Close both sides at once, and discard whatever is still buffered."""
        self._app.abort()
        self._client.abort()
