"""Decides about the first request of a connection that arrived at `limits.connections`."""

from contextlib import suppress

from gateway.errors import Code, Refusal
from gateway.flows.gate import Passage
from gateway.policy.ask import Ask
from gateway.proxy.capacity import Capacity
from gateway.proxy.client import ClientConnection
from gateway.proxy.request import Request
from gateway.server.wiring import Flows
from gateway.services.cache import source_of
from gateway.web.reading import Reader


def anonymous_source(ticket: object) -> str | None:
    assert isinstance(ticket, Passage)
    return None if ticket.identified else source_of(ticket.ask.address)


class Overflow:
    def __init__(self, flows: Flows, capacity: Capacity) -> None:
        self._flows = flows
        self._capacity = capacity
        self._reader = Reader(flows.config)
        self._health = {f"{flows.config.base_path}/{name}" for name in ("healthz", "readyz")}

    async def admit(self, client: ClientConnection, request: Request) -> bool:
        """False for a health check, which is answered without a place. Raises if there is none."""
        capacity = self._capacity
        if capacity.admit(client):
            return True
        ask = self._reader.read(request, client.address)
        if ask.path in self._health and ask.method in ("GET", "HEAD"):
            return False
        if capacity.displace(client, source_of(ask.address)):
            return True
        if await self._is_signed_in(ask) and capacity.displace(client, None):
            return True
        raise Refusal(Code.OVERLOADED, cause="limits.connections")

    async def _is_signed_in(self, ask: Ask) -> bool:
        with suppress(Refusal):
            if claim := self._flows.claims.read(ask.headers):
                await self._flows.identifier.identify(claim, ask.address)
                return True
        return False
