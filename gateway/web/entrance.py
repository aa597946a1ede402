"""Where every request arrives: the gateway's own endpoints, or the gate and then the app."""

import time
from collections.abc import Mapping
from email.utils import formatdate
from functools import lru_cache

from aiohttp import web
from multidict import CIMultiDict

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Gate, Passage
from gateway.policy.ask import Ask
from gateway.proxy.client import ClientConnection
from gateway.proxy.clients import Answer
from gateway.proxy.fast_parser import FastParser
from gateway.proxy.request import Request
from gateway.services.logs import current_request, log, where_it_failed
from gateway.web.forward import Forwarder
from gateway.web.own import OwnEndpoints, send_continue
from gateway.web.reading import Reader
from gateway.web.recorder import Recorder
from gateway.web.refusals import Refusals
from gateway.web.verify import Verifier


def hsts(config: Config) -> dict[str, str]:
    return {"Strict-Transport-Security": f"max-age={config.tls.hsts:.0f}"} if config.tls else {}


class Entrance:
    def __init__(
        self,
        config: Config,
        reader: Reader,
        gate: Gate,
        forwarders: Mapping[str, Forwarder],
        own: OwnEndpoints,
        verifier: Verifier,
        refusals: Refusals,
        recorder: Recorder,
    ) -> None:
        self.fast_parser = FastParser(config.limits) if config.fast_path else None
        self.limits = config.limits
        self._base = config.base_path
        self._own_prefix = config.base_path + "/"
        self._reader = reader
        self._gate = gate
        self._forwarders = forwarders
        self._own = own
        self._verifier = verifier
        self._refusals = refusals
        self._recorder = recorder
        self._own_headers = {
            "Server": "auth-gateway",
            "X-Content-Type-Options": "nosniff",
            **hsts(config),
        }
        own_headers = self._own_headers | {"Cache-Control": "no-store"}
        self._own_lines = "".join(f"{k}: {v}\r\n" for k, v in own_headers.items()).encode()

    def _is_own(self, path: str) -> bool:
        return path.startswith(self._own_prefix) or path == self._base

    def shortcut(self, client: ClientConnection, request: Request, started: float) -> bool:
        try:
            passage = Passage(self._reader.read(request, client.address), started)
            path = passage.ask.path
            lines = None
            if path.startswith(self._base) and self._is_own(path):
                lines = self._verifier.from_memory(request, passage, client.address)
                if lines is None:
                    return False
            elif not self._gate.admit_from_memory(passage):
                return False
            if passage.identified:
                client.is_signed_in = True
            elif not client.may_pass():
                return False
            if lines is not None:
                client.answer(self._allow(passage, lines), request)
            else:
                self._forwarder(passage).forward(client, request, passage)
        except Exception:
            if client.exchange is not None:
                raise
            return False  # `handle` comes to the same point, and knows how to answer
        return True

    async def handle(
        self, client: ClientConnection, request: Request, parsed: web.BaseRequest
    ) -> Answer:
        passage = None
        response: web.StreamResponse | bytes
        try:
            passage = Passage(self._reader.read(request, client.address), time.monotonic())
            current_request.set(passage.ask)
            if not self._is_own(passage.ask.path):
                await self._gate.admit(passage)
                await self._relay(client, request, parsed, passage)
                return None
            if passage.ask.path.startswith(self._verifier.prefix):
                response, refusal = await self._verifier.respond(request, passage, client.address)
            else:
                response, refusal = await self._own.respond(parsed, passage)
        except Exception as error:
            refusal = _as_refusal(error)
            passage = passage or self._unreadable(client)
            response = self._refusals.respond(passage, refusal)
        if isinstance(response, bytes):
            return self._allow(passage, response)
        return self._finish(passage, response, refusal)

    async def _relay(
        self, client: ClientConnection, request: Request, parsed: web.BaseRequest, passage: Passage
    ) -> None:
        forwarder = self._forwarder(passage)
        if client.transport is None:
            raise Refusal(Code.REQUEST_TIMEOUT, cause="the client left")
        client.is_signed_in |= passage.identified
        send_continue(parsed)
        forwarder.forward(client, request, passage)
        await client.relayed(request)

    def _allow(self, passage: Passage, lines: bytes) -> bytes:
        """The header lines of a forward-auth check that passed."""
        self._recorder.record(passage, 200, None)
        request_id, date = passage.ask.id.encode(), _date(int(time.time()))
        return b"%b%bX-Request-Id: %b\r\nDate: %b\r\n" % (lines, self._own_lines, request_id, date)

    def _forwarder(self, passage: Passage) -> Forwarder:
        assert passage.rule is not None
        forwarder = self._forwarders.get(passage.rule.app_name)
        if forwarder is None:
            raise Refusal(Code.NO_ROUTE, cause="the app has no upstream; it is for forward-auth")
        return forwarder

    def reject(
        self, client: ClientConnection, refusal: Refusal, ticket: object = None
    ) -> web.StreamResponse:
        passage = ticket if isinstance(ticket, Passage) else self._unreadable(client)
        return self._finish(passage, self._refusals.respond(passage, refusal), refusal)

    def _unreadable(self, client: ClientConnection) -> Passage:
        ask = Ask("", "", "", "", "", "", "", client.address, CIMultiDict(), self._reader.new_id())
        return Passage(ask, time.monotonic())

    def _finish(
        self, passage: Passage, response: web.StreamResponse, refusal: Refusal | None
    ) -> web.StreamResponse:
        response.headers.update(self._own_headers)
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers["X-Request-Id"] = passage.ask.id
        self._recorder.record(passage, response.status, refusal)
        if refusal is not None:
            # Its frames refer back to it. That cycle would keep the request's body in memory.
            refusal.__traceback__ = refusal.__context__ = refusal.__cause__ = None
        return response


@lru_cache(maxsize=1)
def _date(second: int) -> bytes:
    return formatdate(second, usegmt=True).encode()


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    log.error("unexpected error", error=where_it_failed(error))
    return Refusal(Code.INTERNAL_SERVER_ERROR)
