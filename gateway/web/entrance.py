"""Where every request arrives: the gateway's own endpoints, or the gate and then the app."""

import time
from collections.abc import Mapping

from aiohttp import StreamReader, web
from aiohttp.http_parser import RawRequestMessage
from multidict import CIMultiDict

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Gate, Passage
from gateway.policy.ask import Ask
from gateway.proxy.client import ClientConnection
from gateway.proxy.recall import Recall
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
        recall: Recall,
    ) -> None:
        self.recall = recall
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

    def _is_own(self, path: str) -> bool:
        return path.startswith(self._own_prefix) or path == self._base

    def shortcut(
        self,
        client: ClientConnection,
        message: RawRequestMessage,
        body: StreamReader,
        filtered: bytes = b"",
    ) -> bool:
        try:
            passage = Passage(self._reader.read(message, client.address), time.monotonic())
            if self._is_own(passage.ask.path) or not self._gate.admit_from_memory(passage):
                return False
            self._forwarder(passage).forward(client, message, body, passage, filtered)
        except Exception:
            if client.exchange is not None:
                raise
            return False  # `handle` comes to the same point, and knows how to answer
        return True

    async def handle(
        self, client: ClientConnection, message: RawRequestMessage, request: web.BaseRequest
    ) -> web.StreamResponse:
        failed, client.failed = client.failed, None
        passage = None
        try:
            if failed is not None and failed.failure is not None:
                passage = failed.ticket
                raise failed.failure
            passage = Passage(self._reader.read(message, client.address), time.monotonic())
            current_request.set(passage.ask)
            if not self._is_own(passage.ask.path):
                await self._gate.admit(passage)
                return await self._relay(client, message, request, passage)
            response: web.StreamResponse
            if passage.ask.path.startswith(self._verifier.prefix):
                response, refusal = await self._verifier.respond(passage, client.address)
            else:
                response, refusal = await self._own.respond(request, passage)
        except Exception as error:
            refusal = _as_refusal(error)
            passage = passage or self._unreadable(client)
            response = self._refusals.respond(passage, refusal)
        if not request.content.is_eof():
            response.force_close()  # or what the client sends next would be read as this body
        return self._finish(passage, response, refusal)

    async def _relay(
        self,
        client: ClientConnection,
        message: RawRequestMessage,
        request: web.BaseRequest,
        passage: Passage,
    ) -> web.StreamResponse:
        forwarder = self._forwarder(passage)
        if client.transport is None:
            raise Refusal(Code.REQUEST_TIMEOUT, cause="the client left")
        send_continue(request)
        forwarder.forward(client, message, request.content, passage)
        return await client.relayed()

    def _forwarder(self, passage: Passage) -> Forwarder:
        assert passage.rule is not None
        forwarder = self._forwarders.get(passage.rule.app_name)
        if forwarder is None:
            raise Refusal(Code.NO_ROUTE, cause="the app has no upstream; it is for forward-auth")
        return forwarder

    def reject(self, client: ClientConnection, refusal: Refusal) -> web.StreamResponse:
        passage = self._unreadable(client)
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
        return response


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    log.error("unexpected error", error=where_it_failed(error))
    return Refusal(Code.INTERNAL_SERVER_ERROR)
