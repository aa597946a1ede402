"""Serves the gateway's own endpoints: its pages, forms and JSON API."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import quote

from aiohttp import web
from multidict import MultiDict
from pydantic import BaseModel

from gateway import clock
from gateway.config.root import Config
from gateway.credentials.reader import CredentialReader
from gateway.errors import Code, Refusal
from gateway.flows.gate import Admission
from gateway.flows.identify import IdentityResolver
from gateway.flows.sign_in.browser_accounts import UnfinishedSignOut
from gateway.model import ADMIN_SCOPE, ALL_APPS, SAFE_METHODS, WRITE, Principal
from gateway.policy.decide import STATIC_PREFIX
from gateway.policy.origins import check_origin
from gateway.policy.request_info import RequestInfo
from gateway.web import bodies, cors
from gateway.web.cookies import Cookies
from gateway.web.endpoints import Access, Call, Endpoint, Router
from gateway.web.oauth.protocol import error_response
from gateway.web.portal.app_host_router import AppHostRouter
from gateway.web.refusals import Refusals, challenge

Answer = tuple[web.StreamResponse, Refusal | None]
_MULTIPART_OVERHEAD = 4096
_LARGE_BODY_SECONDS = 120
# These are not about what was typed, so showing the form again would not help.
_NOT_INPUT_ERRORS = (
    Code.SESSION_NOT_FOUND,
    Code.SESSION_INVALID,
    Code.REAUTH_REQUIRED,
    Code.TWO_FA_REQUIRED,
    Code.DATABASE_UNAVAILABLE,
)


def send_continue(request: web.BaseRequest) -> None:
    """Send `100 Continue` if the client expects it.

    Call this only once the request is allowed, so that a refused client need not send its body.
    """
    expects = request.headers.get("Expect", "").lower() == "100-continue"
    if expects and request.version >= (1, 1) and request.transport is not None:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")


class Dispatcher:
    """Finds the endpoint, checks origin and access, reads the body and calls the handler.

    The body is read only after the endpoint's `Access` is satisfied. A client can hold back its
    body, so the request then starts again, under the configuration and the rights of that moment.
    If a form's input is refused, its page is shown again with the error.
    """

    def __init__(
        self,
        config: Config,
        router: Router,
        app_host_router: AppHostRouter | None,
        credential_reader: CredentialReader,
        resolver: IdentityResolver,
        cookies: Cookies,
        refusals: Refusals,
    ) -> None:
        self._config = config
        self._router = router
        self._app_host_router = app_host_router
        self._credential_reader = credential_reader
        self._resolver = resolver
        self._cookies = cookies
        self._refusals = refusals

    async def respond(
        self,
        request: web.BaseRequest,
        admission: Admission,
        newest: Callable[[], "Dispatcher"],
        data: bytes | None = None,
    ) -> Answer:
        """`newest` gives the dispatcher of the configuration in force, which a reload replaces.

        `data` is the body, once it has been read.
        """
        info, admission.identified = admission.info, False
        endpoint, params = self._find(info)
        query = dict(bodies.parse_pairs(info.query))
        call = Call(info, request, self._cookies.read(info), query, params)
        if endpoint.kind == "protocol" and info.method == "OPTIONS":
            return cors.preflight(), None
        try:
            await self._authorize(endpoint, admission)
            call.identity = admission.identity
            if endpoint.access is Access.RECENT_ADMIN:
                self._require_recent(call)
            if data is None and (endpoint.method != "GET" or endpoint.kind == "protocol"):
                data = await self._read(endpoint, request)
            else:
                call.check_access = lambda: newest().check_access(info)
                return await self._serve(endpoint, call, data or b"")
        except Refusal as refusal:
            return await self._refuse(endpoint, call, admission, refusal)
        return await newest().respond(request, admission, newest, data)

    async def check_access(self, info: RequestInfo) -> None:
        """Refuse if a request that is being served would no longer be allowed."""
        await self._authorize(self._find(info)[0], Admission(info, time.monotonic()))

    def _find(self, info: RequestInfo) -> tuple[Endpoint, dict[str, str]]:
        path = info.path[len(self._config.base_path) + 1 :]
        if self._app_host_router is None or self._config.is_portal(info.host):
            return self._router.find(info.method, path)
        return self._app_host_router.find(info.method, path)

    async def _serve(self, endpoint: Endpoint, call: Call, data: bytes) -> Answer:
        if endpoint.kind == "protocol":
            response = await endpoint.handler(call, data)
            response.headers.update(cors.HEADERS)
            return response, None
        response = await self._run(endpoint, call, data)
        self._cookies.write(response, call.info, call.browser)
        return self._with_cookies(response, call)

    async def _refuse(
        self, endpoint: Endpoint, call: Call, admission: Admission, refusal: Refusal
    ) -> Answer:
        response: web.StreamResponse
        if endpoint.kind == "protocol":
            response = error_response(refusal)
            response.headers.update(cors.HEADERS)
            return response, refusal
        shown_at = endpoint.shown_at and endpoint.shown_at.format_map(
            {name: quote(value, safe="") for name, value in call.params.items()}
        )
        # A page is shown again only to someone who passed the form's access check.
        if shown_at and admission.identified and refusal.code not in _NOT_INPUT_ERRORS:
            response = await self._show_form_again(endpoint, call, admission, refusal)
        else:
            form_page = f"{self._config.base_path}/{shown_at}?{call.info.query}".removesuffix("?")
            back = form_page if shown_at else call.back
            response = self._refusals.respond(admission, refusal, back)
        call.error = refusal
        # Any other failed flow may have changed the browser's secrets in a rolled-back transaction.
        if isinstance(refusal, UnfinishedSignOut):
            self._cookies.write(response, call.info, call.browser)
        return self._with_cookies(response, call)

    def _with_cookies(self, response: web.StreamResponse, call: Call) -> Answer:
        for name, (value, lifetime) in call.cookies.items():
            self._cookies.set(response, name, value, lifetime)
        return response, call.error

    async def _show_form_again(
        self, endpoint: Endpoint, call: Call, admission: Admission, refusal: Refusal
    ) -> web.StreamResponse:
        page = self._router.by_path[endpoint.shown_at or ""]["GET"]
        await self._authorize(page, admission)
        call.error = refusal
        response = await self._run(page, call, b"")
        if response.status == 200:
            response.set_status(refusal.code.status)
            response.headers.update({**challenge(refusal, admission), **refusal.headers})
        return response

    async def _authorize(self, endpoint: Endpoint, admission: Admission) -> None:
        info, access = admission.info, endpoint.access
        if access is Access.SERVICE:
            return
        credential = admission.credential = self._credential_reader.read(info)
        if access is Access.OPEN:
            check_origin(info, info.method)
            admission.identity = None
            if credential is not None and credential.via == "session" and endpoint.kind != "api":
                with suppress(Refusal):  # only so that a page can say who is signed in
                    admission.identity = await self._resolver.with_records(credential, info.address)
        else:
            if credential is None:
                raise Refusal(Code.SESSION_NOT_FOUND)
            if credential.basic:
                raise Refusal(Code.INVALID_AUTH_TOKEN, "Send the token as a Bearer token.")
            if credential.via == "session":
                check_origin(info, info.method)
            if credential.via == "oauth":
                message = "An OAuth token opens only the resource that it was issued for."
                raise Refusal(Code.INVALID_AUTH_TOKEN, message)
            admission.identity = await self._resolver.with_records(credential, info.address)
            self._permit(endpoint, admission.identity.principal, info.method)
            self._resolver.note_use(admission.identity, clock.now())
        admission.identified = True

    def _permit(self, endpoint: Endpoint, who: Principal, method: str) -> None:
        access = endpoint.access
        if who.needs_second_factor:
            raise Refusal(Code.TWO_FA_REQUIRED)
        if who.via == "static":
            name = who.username.removeprefix(STATIC_PREFIX)
            if access is Access.ADMIN_OR_STATIC and name in self._config.admin.static_tokens:
                return
            raise Refusal(Code.ACCESS_DENIED, "This static token does not open this endpoint.")
        if who.via != "session" and (access is Access.SESSION or endpoint.kind != "api"):
            raise Refusal(Code.ACCESS_DENIED, "This needs a signed-in browser, not a token.")
        if access in (Access.IDENTIFIED, Access.SESSION):
            return
        if not who.superuser:
            raise Refusal(Code.INSUFFICIENT_PERMISSIONS, "This is for administrators.")
        needed = {ADMIN_SCOPE} if method in SAFE_METHODS else {ADMIN_SCOPE, WRITE}
        if who.scopes is not None and not needed <= who.scopes:
            message = f"This needs an API token with the scope {' and '.join(sorted(needed))}."
            raise Refusal(Code.TOKEN_SCOPE_INSUFFICIENT, message)
        if ALL_APPS not in who.token_apps:
            message = "This token is limited to some apps, so it does not open the admin API."
            raise Refusal(Code.APP_NOT_AUTHORIZED, message)
        if who.token_lacks_second_factor:
            message = "This token was made before its owner needed a second factor. Make a new one."
            raise Refusal(Code.TWO_FA_REQUIRED, message)

    def _require_recent(self, call: Call) -> None:
        assert call.identity is not None
        if call.identity.principal.via == "session" and (
            due := call.caller.step_up_due(self._config)
        ):
            raise Refusal(due)

    async def _run(self, endpoint: Endpoint, call: Call, data: bytes) -> web.StreamResponse:
        if endpoint.method == "GET":
            model = endpoint.body
            body: object = model and bodies.from_pairs(model, bodies.parse_pairs(call.info.query))
        elif endpoint.size:
            body = await asyncio.to_thread(self._parse, endpoint, call, data)
        else:
            body = self._parse(endpoint, call, data)
        result = await (endpoint.handler(call) if body is None else endpoint.handler(call, body))
        if isinstance(result, BaseModel):
            return web.json_response(text=result.model_dump_json(), status=endpoint.status)
        assert isinstance(result, web.StreamResponse)
        return result

    async def _read(self, endpoint: Endpoint, request: web.BaseRequest) -> bytes:
        limits = self._config.limits
        size, seconds = (
            limits.picture_size if endpoint.upload else limits.body_size,
            limits.header_timeout,
        )
        if endpoint.size:
            size, seconds = max(endpoint.size, limits.body_size), max(seconds, _LARGE_BODY_SECONDS)
        if endpoint.upload:
            size += _MULTIPART_OVERHEAD
        send_continue(request)
        return await bodies.read_body(request, size, seconds)

    def _parse(self, endpoint: Endpoint, call: Call, data: bytes) -> object:
        model = endpoint.body
        if endpoint.kind == "api" and (data.startswith(b"{") or not endpoint.oauth):
            return data if endpoint.upload else model and bodies.from_json(model, data)
        content_type = call.info.headers.get("Content-Type", "") if endpoint.upload else ""
        pairs = bodies.parse_form(content_type, data)
        call.form = MultiDict(pairs)
        return model and bodies.from_pairs(model, pairs)
