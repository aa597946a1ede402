"""A user's own profile, password, sessions and tokens."""

from dataclasses import dataclass

from aiohttp import web
from pydantic import Field

from gateway.config.values import parse_duration
from gateway.flows.records import SessionRecord, TokenRecord
from gateway.flows.sign_in.sessions import Sessions
from gateway.flows.tokens.api_tokens import Tokens
from gateway.flows.users import fields
from gateway.flows.users.email_links import EmailLinks
from gateway.flows.users.profile import Profile
from gateway.model import Token, User
from gateway.web.endpoints import Access, Call, Model, Ok, api
from gateway.web.sign_in.api import NonEmptyStr


class ProfileEdit(Model):
    name: str | None = None
    phone: str | None = None


class ProfileRecord(Model):
    username: str
    email: str | None
    email_verified: bool
    name: str | None
    phone: str | None
    has_picture: bool = False


class NewAddress(Model):
    email: NonEmptyStr


class PasswordChange(Model):
    current_password: NonEmptyStr
    new_password: NonEmptyStr


class SessionList(Model):
    sessions: list[SessionRecord]
    next: str | None = None


class TokenList(Model):
    tokens: list[TokenRecord]
    next: str | None = None


class Revoked(Ok):
    revoked: int


class NewToken(Model):
    name: NonEmptyStr
    scopes: list[str] = Field([], description="`read-only` (default) or `write`, and named scopes")
    apps: list[str] = Field([], description="Default: all of the owner's")
    expires: str | None = Field(None, description="A duration such as `30d`. Default: never")

    def draft(self, tokens: Tokens) -> Token:
        try:
            lifetime = parse_duration(self.expires) if self.expires else None
        except ValueError as error:
            raise fields.invalid("expires", f"expires: {error}.") from None
        return tokens.draft(self.name, self.scopes, self.apps, lifetime)


class CreatedToken(TokenRecord):
    token: str = Field(description="The secret. It is shown only this once")

    @classmethod
    def with_secret(cls, token: Token, username: str, secret: str) -> "CreatedToken":
        record = TokenRecord.of(token, username).model_dump()
        return cls(**record, token=secret)


@dataclass
class AccountApi:
    profile: Profile
    email_links: EmailLinks
    sessions: Sessions
    tokens: Tokens

    async def _record(self, user: User) -> ProfileRecord:
        record = ProfileRecord.model_validate(user)
        record.has_picture = await self.profile.has_picture(user)
        return record

    @api("GET", "api/profile", Access.SESSION)
    async def read_profile(self, call: Call) -> ProfileRecord:
        """Your profile."""
        return await self._record(call.caller.user)

    @api("PATCH", "api/profile", Access.SESSION)
    async def edit_profile(self, call: Call, body: ProfileEdit) -> ProfileRecord:
        """Change your name or phone number."""
        changes = body.model_dump(exclude_unset=True)
        return await self._record(await self.profile.edit(call.caller, changes))

    @api("POST", "api/profile/email", Access.SESSION)
    async def change_address(self, call: Call, body: NewAddress) -> Ok:
        """Send a confirmation link to a new e-mail address. The change applies once confirmed."""
        await self.email_links.change_address(call.caller, body.email)
        return Ok()

    @api("GET", "api/profile/picture", Access.IDENTIFIED)
    async def picture(self, call: Call) -> web.Response:
        """Your picture. An app may show it with an `img` element."""
        assert call.identity is not None
        content_type, data = await self.profile.picture(call.identity.principal.id)
        headers = {"Content-Security-Policy": "default-src 'none'; sandbox"}
        return web.Response(body=data, content_type=content_type, headers=headers)

    @api("PUT", "api/profile/picture", Access.SESSION, upload=True)
    async def set_picture(self, call: Call, body: bytes) -> Ok:
        """Set your picture. The body is a PNG, JPEG, GIF or WebP file."""
        await self.profile.set_picture(call.caller, body)
        return Ok()

    @api("DELETE", "api/profile/picture", Access.SESSION)
    async def remove_picture(self, call: Call) -> Ok:
        """Remove your picture."""
        await self.profile.set_picture(call.caller, None)
        return Ok()

    @api("POST", "api/password", Access.SESSION)
    async def change_password(self, call: Call, body: PasswordChange) -> Ok:
        """Change your password, which ends your other sessions."""
        await self.profile.change_password(
            call.browser, call.caller, body.current_password, body.new_password
        )
        return Ok()

    @api("GET", "api/sessions", Access.SESSION)
    async def list_sessions(self, call: Call) -> SessionList:
        """Your sessions."""
        user, current = call.caller.user, call.caller.session
        found = await self.sessions.of_user(user)
        return SessionList(
            sessions=[SessionRecord.of(one, user.username, current) for one in found]
        )

    @api("DELETE", "api/sessions", Access.SESSION)
    async def revoke_other_sessions(self, call: Call) -> Revoked:
        """End all your sessions but this one."""
        caller = call.caller
        count = await self.sessions.revoke_all(
            caller.actor, caller.user.username, caller.session.id
        )
        return Revoked(revoked=count)

    @api("DELETE", "api/sessions/{id}", Access.SESSION)
    async def revoke_session(self, call: Call) -> Ok:
        """End one of your sessions."""
        await self.sessions.revoke(call.actor, call.params["id"], call.caller.user)
        return Ok()

    @api("GET", "api/tokens", Access.SESSION)
    async def list_tokens(self, call: Call) -> TokenList:
        """Your API tokens, without their secrets."""
        user = call.caller.user
        found = await self.tokens.of_user(user)
        return TokenList(tokens=[TokenRecord.of(token, user.username) for token in found])

    @api("POST", "api/tokens", Access.SESSION, status=201)
    async def create_token(self, call: Call, body: NewToken) -> CreatedToken:
        """Create an API token. Needs a recent sign-in."""
        token, secret = await self.tokens.create_own(call.caller, body.draft(self.tokens))
        return CreatedToken.with_secret(token, call.caller.user.username, secret)

    @api("DELETE", "api/tokens/{id}", Access.SESSION)
    async def revoke_token(self, call: Call) -> Ok:
        """Revoke one of your tokens."""
        await self.tokens.revoke(call.actor, call.params["id"], call.caller.user)
        return Ok()
