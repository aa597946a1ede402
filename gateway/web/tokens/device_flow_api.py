"""The device flow of RFC 8628. Its two OAuth endpoints answer in OAuth's own format."""

from dataclasses import dataclass

from aiohttp import web
from pydantic import Field

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.tokens.api_tokens import Tokens
from gateway.flows.tokens.device_flow import (
    CODE_LIFETIME,
    GRANT_TYPE,
    INTERVAL,
    DeviceFlow,
    PollError,
)
from gateway.web.endpoints import Access, Call, Lenient, Model, Ok, api
from gateway.web.sign_in.api import NonEmptyStr
from gateway.web.users.account_api import NewToken


class DeviceRequest(Lenient):
    client_id: str = Field("", max_length=100, description="Any name. It becomes the token's name")
    scope: str = Field("", description="Separated by spaces. Default: `read-only`")
    apps: str = Field("", description="Separated by spaces. Default: all")


class DeviceCodes(Model):
    device_code: str
    user_code: str
    verification_uri: str
    verification_uri_complete: str
    expires_in: int = CODE_LIFETIME
    interval: int = INTERVAL


class Poll(Lenient):
    grant_type: str = ""
    device_code: str = ""
    client_id: str = ""


class DeviceToken(Model):
    access_token: str
    token_type: str = "Bearer"
    scope: str
    expires_in: int | None = Field(exclude_if=lambda value: value is None)


class UserCode(Model):
    user_code: NonEmptyStr


class DeviceWish(UserCode):
    name: str
    scopes: list[str]
    apps: list[str]
    address: str


class Approval(UserCode):
    scopes: list[str] | None = Field(None, description="Default: those asked for")
    apps: list[str] | None = Field(None, description="Default: those asked for")
    expires: str | None = "30d"


def _oauth_error(code: str, description: str | None = None) -> web.Response:
    more = {"error_description": description} if description else {}
    return web.json_response({"error": code, **more}, status=400)


@dataclass
class DeviceFlowApi:
    config: Config
    device_flow: DeviceFlow
    tokens: Tokens

    @api("POST", "api/device/code", Access.SERVICE, oauth=True)
    async def begin(self, call: Call, body: DeviceRequest) -> DeviceCodes | web.Response:
        """Ask for a token. A person approves it at `verification_uri`."""
        name = body.client_id or "command line"
        try:
            draft = self.tokens.draft(name, body.scope.split(), body.apps.split(), None)
        except Refusal as refusal:
            is_scope = refusal.details["fields"] == ["scopes"]
            return _oauth_error("invalid_scope" if is_scope else "invalid_request", refusal.message)
        device_code, user_code = await self.device_flow.begin(call.browser, body.client_id, draft)
        page = self.config.url("device")
        return DeviceCodes(
            device_code=device_code,
            user_code=user_code,
            verification_uri=page,
            verification_uri_complete=f"{page}?user_code={user_code}",
        )

    @api("POST", "api/device/token", Access.SERVICE, oauth=True)
    async def poll(self, call: Call, body: Poll) -> DeviceToken | web.Response:
        """Collect the token, once. Until approval, the response is 400 `authorization_pending`."""
        if body.grant_type != GRANT_TYPE:
            return _oauth_error("unsupported_grant_type")
        try:
            token, secret = await self.device_flow.collect(
                call.browser, body.client_id, body.device_code
            )
        except PollError as reason:
            return _oauth_error(str(reason))
        except Refusal as refusal:
            if refusal.code is not Code.INVALID_REQUEST:
                raise
            return _oauth_error("access_denied", refusal.message)
        lifetime = None if token.expires_at is None else round(token.expires_at - token.created_at)
        return DeviceToken(access_token=secret, scope=" ".join(token.scopes), expires_in=lifetime)

    @api("GET", "api/device", Access.SESSION)
    async def look_up(self, call: Call, body: UserCode) -> DeviceWish:
        """Show what the device with this user code asks for."""
        return DeviceWish.model_validate(
            await self.device_flow.look_up(call.caller, body.user_code)
        )

    @api("POST", "api/device/approve", Access.SESSION)
    async def approve(self, call: Call, body: Approval) -> Ok:
        """Approve the device's request for a token of yours. Needs a recent sign-in."""
        wanted = await self.device_flow.look_up(call.caller, body.user_code)
        token = NewToken(
            name=wanted.name,
            scopes=wanted.scopes if body.scopes is None else body.scopes,
            apps=body.apps or wanted.apps,
            expires=body.expires,
        )
        await self.device_flow.answer(call.caller, body.user_code, token.draft(self.tokens))
        return Ok()

    @api("POST", "api/device/deny", Access.SESSION)
    async def deny(self, call: Call, body: UserCode) -> Ok:
        """Deny the device's request."""
        await self.device_flow.answer(call.caller, body.user_code, None)
        return Ok()
