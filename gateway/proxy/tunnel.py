"""A WebSocket after its 101: bytes both ways, unread, so that every extension passes."""

import asyncio
from typing import Any

from gateway.errors import Refusal
from gateway.proxy.exchange import set_reading
from gateway.proxy.pool import AppConnection


class Tunnel:
    __slots__ = ("_app", "_client", "ticket")

    def __init__(self, client: asyncio.Transport, app: AppConnection, ticket: Any) -> None:
        self.ticket = ticket
        self._client = client
        self._app = app.transport
        app.listener = self
        app.reader = None

    def client_sent(self, data: bytes) -> None:
        if not self._app.is_closing():
            self._app.write(data)

    def app_sent(self, data: bytes) -> None:
        if not self._client.is_closing():
            self._client.write(data)

    def client_is_full(self, full: bool) -> None:
        set_reading(self._app, not full)

    def app_is_full(self, full: bool) -> None:
        set_reading(self._client, not full)

    def client_closed(self) -> None:
        self._app.close()

    def app_closed(self, error: Exception | None) -> None:
        self._client.close()

    def abort(self, failure: Refusal | None) -> None:
        """Whatever is still buffered goes to neither side."""
        self._app.abort()
        self._client.abort()
