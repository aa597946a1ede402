"""Where every request arrives: the gateway's own endpoints, or the gate and then the app."""

import time
from collections.abc import Mapping
from email.utils import formatdate
from functools import lru_cache, partial

from aiohttp import web
from multidict import CIMultiDict

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Admission, Gate
from gateway.policy.request_info import RequestInfo
from gateway.proxy.client import ClientConnection
from gateway.proxy.clients import HandlerResult
from gateway.proxy.fast_parser import FastParser
from gateway.proxy.request import Request
from gateway.services.logs import current_request, log, where_it_failed
from gateway.web.dispatch import Dispatcher, send_continue
from gateway.web.forward import Forwarder
from gateway.web.forward_auth.check import ForwardAuth
from gateway.web.mcp.relay import McpRelay
from gateway.web.oauth.discovery import PREFIX as DISCOVERY_PREFIX
from gateway.web.oauth.discovery import Discovery
from gateway.web.recorder import Recorder
from gateway.web.refusals import Refusals
from gateway.web.request_reader import RequestReader
from gateway.web.token_hint import with_token_hint


def hsts(config: Config) -> dict[str, str]:
    return {"Strict-Transport-Security": f"max-age={config.tls.hsts:.0f}"} if config.tls else {}


class RequestHandler:
    """Sends each request to forward-auth, the gateway's own endpoints, or the gate and its app.

    Nothing is forwarded unless the gate admits it. `try_fast_path` serves requests that can be
    allowed from memory, and leaves all others, including every refusal, to `handle`.
    """

    def __init__(
        self,
        config: Config,
        reader: RequestReader,
        gate: Gate,
        forwarders: Mapping[str, Forwarder],
        dispatcher: Dispatcher,
        forward_auth: ForwardAuth,
        refusals: Refusals,
        recorder: Recorder,
        mcp: McpRelay,
        discovery: Discovery | None,
    ) -> None:
        self._mcp = mcp
        self._discovery = discovery
        self._own_starts = (config.base_path, *[DISCOVERY_PREFIX] * (discovery is not None))
        self.fast_parser = FastParser(config.limits) if config.fast_path else None
        self.limits = config.limits
        self._base = config.base_path
        self._own_prefix = config.base_path + "/"
        self._reader = reader
        self.gate = gate
        self._forwarders = forwarders
        self.dispatcher = dispatcher
        self._forward_auth = forward_auth
        self._refusals = refusals
        self._recorder = recorder
        self._own_headers = {
            "Server": "auth-gateway",
            "X-Content-Type-Options": "nosniff",
            **hsts(config),
        }
        if config.portal:  # an app's page may not even embed a reply, as a script or a picture
            self._own_headers["Cross-Origin-Resource-Policy"] = "same-origin"
        own_headers = self._own_headers | {"Cache-Control": "no-store"}
        self._own_lines = "".join(f"{k}: {v}\r\n" for k, v in own_headers.items()).encode()

    def _is_own(self, path: str) -> bool:
        return path.startswith(self._own_prefix) or path == self._base

    def is_health_check(self, request: Request) -> bool:
        return request.target.partition("?")[0] in (f"{self._base}/healthz", f"{self._base}/readyz")

    def try_fast_path(self, client: ClientConnection, request: Request, started: float) -> bool:
        try:
            admission = Admission(self._reader.read(request, client.address), started)
            path = admission.info.path
            lines = None
            if path.startswith(self._own_starts) and (
                self._is_own(path) or not path.startswith(self._base)
            ):
                lines = self._forward_auth.from_memory(request, admission, client.address)
                if lines is None:
                    return False
            elif not self.gate.admit_from_memory(admission):
                return False
            if admission.identified:
                client.is_signed_in = True
            elif not client.may_pass():
                return False
            if admission.limited:
                if lines is None:
                    self._forwarder(admission)  # if this fails, only `handle` must count
                self.gate.count(admission)
            if lines is not None:
                client.answer(self._allow(admission, lines), request)
            else:
                self._forwarder(admission).forward(client, request, admission)
        except Exception:
            if client.exchange is not None:
                raise
            return False  # `handle` will meet the same error, and turn it into a response
        return True

    async def handle(
        self, client: ClientConnection, request: Request, parsed: web.BaseRequest
    ) -> HandlerResult:
        admission = None
        response: web.StreamResponse | bytes
        try:
            admission = Admission(self._reader.read(request, client.address), time.monotonic())
            current_request.set(admission.info)
            client.is_user = partial(_is_user, admission)
            if (
                self._discovery
                and (document := self._discovery.respond(admission.info)) is not None
            ):
                return self._finish(admission, document, None)
            if not self._is_own(admission.info.path):
                await self.gate.admit(admission, partial(self._mcp.read, request, parsed))
                if admission.is_mcp:
                    await self._follow_reloads(client, admission)
                await self._relay(client, request, parsed, admission)
                return None
            if admission.info.path.startswith(self._forward_auth.prefix):
                response, refusal = await self._forward_auth.respond(
                    request, admission, client.address
                )
            else:
                response, refusal = await self.dispatcher.respond(
                    parsed, admission, lambda: self._newest(client).dispatcher
                )
        except Exception as error:
            admission = admission or self._blank_admission(client)
            refusal = with_token_hint(_as_refusal(error), request, admission, self._reader.secrets)
            response = self._refusals.respond(admission, refusal)
        finally:
            client.is_user = None
            if admission is not None and admission.is_mcp:
                self._mcp.release(admission)
        if isinstance(response, bytes):
            return self._allow(admission, response)
        return self._finish(admission, response, refusal)

    def _newest(self, client: ClientConnection) -> "RequestHandler":
        """The handler of the configuration in force, which a reload may have replaced."""
        current = client.clients.handler
        return current if isinstance(current, RequestHandler) else self

    async def _follow_reloads(self, client: ClientConnection, admission: Admission) -> None:
        """A client can hold back its body until after a reload. The new rules then judge it."""
        while (gate := self._newest(client).gate) is not admission.gate:
            await gate.readmit(admission)

    async def _relay(
        self,
        client: ClientConnection,
        request: Request,
        parsed: web.BaseRequest,
        admission: Admission,
    ) -> None:
        forwarder = self._forwarder(admission)
        if client.transport is None:
            raise Refusal(Code.REQUEST_TIMEOUT, cause="the client left")
        client.is_signed_in |= admission.identified
        if admission.is_mcp:
            adapted, rewriter = self._mcp.adapt(request, admission)
            forwarder.forward(client, adapted, admission, rewriter)
        else:
            send_continue(parsed)
            forwarder.forward(client, request, admission)
        await client.relayed(request)

    def _allow(self, admission: Admission, lines: bytes) -> bytes:
        """The header lines of a forward-auth check that passed."""
        self._recorder.record(admission, 200, None)
        request_id, date = admission.info.id.encode(), _date(int(time.time()))
        return b"%b%bX-Request-Id: %b\r\nDate: %b\r\n" % (lines, self._own_lines, request_id, date)

    def _forwarder(self, admission: Admission) -> Forwarder:
        assert admission.rule is not None
        forwarder = self._forwarders.get(admission.rule.app_name)
        if forwarder is None:
            message = "This app has no `upstream`, so it is reached only through its own proxy."
            cause = "the app has no upstream; it is for forward-auth"
            raise Refusal(Code.NO_ROUTE, message, cause=cause)
        return forwarder

    def reject(
        self, client: ClientConnection, refusal: Refusal, admission: object = None
    ) -> web.StreamResponse:
        admission = admission if isinstance(admission, Admission) else self._blank_admission(client)
        return self._finish(admission, self._refusals.respond(admission, refusal), refusal)

    def _blank_admission(self, client: ClientConnection) -> Admission:
        info = RequestInfo(
            "", "", "", "", "", "", "", client.address, CIMultiDict(), self._reader.new_id()
        )
        return Admission(info, time.monotonic())

    def _finish(
        self, admission: Admission, response: web.StreamResponse, refusal: Refusal | None
    ) -> web.StreamResponse:
        response.headers.update(self._own_headers)
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers["X-Request-Id"] = admission.info.id
        self._recorder.record(admission, response.status, refusal)
        if refusal is not None:
            # The traceback refers back to the refusal. That cycle would keep the body in memory.
            refusal.__traceback__ = refusal.__context__ = refusal.__cause__ = None
        return response


def _is_user(admission: Admission) -> bool:
    return admission.identity is not None


@lru_cache(maxsize=1)
def _date(second: int) -> bytes:
    return formatdate(second, usegmt=True).encode()


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    log.error("unexpected error", error=where_it_failed(error))
    return Refusal(Code.INTERNAL_SERVER_ERROR)
