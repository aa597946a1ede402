"""The second step of a sign-in, step-up, and setting up a factor."""

from dataclasses import dataclass
from typing import Any

from aiohttp import web
from pydantic import Json

from gateway import clock
from gateway.config.root import Config
from gateway.credentials import totp
from gateway.errors import Code, Refusal
from gateway.flows.factors import Factors
from gateway.flows.second_factor import SecondFactor
from gateway.flows.sign_in import Next
from gateway.flows.subjects import Subject
from gateway.model import Session
from gateway.web.api.factors import CodeGiven, Verification, passkey_origin
from gateway.web.endpoints import Access, Call, Model, form, page
from gateway.web.pages.screen import Screen
from gateway.web.pages.sign_in import cookie_trouble

_SIGN_IN_AGAIN = (
    Code.SESSION_NOT_FOUND,
    Code.SESSION_EXPIRED,
    Code.ACCOUNT_INACTIVE,
    Code.REAUTH_REQUIRED,
)


class PasskeyForm(Model):
    credential: Json[dict[str, Any]]
    name: str = ""
    trust_device: bool = False


@dataclass
class FactorPages:
    config: Config
    screen: Screen
    second_factor: SecondFactor
    factors: Factors

    def _detour(self, call: Call, refusal: Refusal, back: str) -> web.Response:
        if refusal.code is Code.SESSION_NOT_FOUND and call.query.get("step") == "2":
            raise cookie_trouble(self.config, call)
        if refusal.code in _SIGN_IN_AGAIN:
            return self.screen.go("login", redirect=back, reason=refusal.code.name)
        if refusal.code is Code.TWO_FA_REQUIRED:
            return self.screen.go("two-factor", redirect=back)
        raise refusal

    def _has_just_proved(self, subject: Subject) -> bool:
        session = subject.state
        since = clock.now() - self.config.session.recent
        return isinstance(session, Session) and (session.factor_at or 0) > since

    @page("two-factor", Access.OPEN)
    async def ask(self, call: Call) -> web.Response:
        destination = self.screen.destination(call)
        try:
            subject = await self.second_factor.subject(call.browser)
        except Refusal as refusal:
            return self._detour(call, refusal, destination)
        if not subject.user.has_factor:
            return self.screen.go("enrol", redirect=destination)
        if self._has_just_proved(subject):
            return self.screen.leave(call)  # in another tab
        return self.screen.show(
            call,
            "two_factor",
            subject=subject,
            factors=await self.factors.summary(subject.user),
            trust_for=self.config.two_factor.trusted_device,
        )

    @form("two-factor", Access.OPEN)
    async def with_code(self, call: Call, body: Verification) -> web.Response:
        await self.second_factor.with_code(call.browser, body.code, body.trust_device)
        return self.screen.next_step(call, Next.DONE)

    @form("two-factor/passkey", Access.OPEN, shown_at="two-factor")
    @form("login/passkey", Access.OPEN, shown_at="login")
    async def with_passkey(self, call: Call, body: PasskeyForm) -> web.Response:
        origin = passkey_origin(self.second_factor, call)
        await self.second_factor.with_passkey(
            call.browser, origin, body.credential, body.trust_device
        )
        return self.screen.next_step(call, Next.DONE)

    @page("enrol", Access.OPEN)
    async def enrol(self, call: Call) -> web.Response:
        try:
            subject = await self.factors.enrolling(call.browser)
        except Refusal as refusal:
            here = self.screen.url("enrol", redirect=self.screen.destination(call))
            return self._detour(
                call, refusal, here if call.facts else self.screen.destination(call)
            )
        secret, uri = await self.factors.begin_totp(call.browser)
        return self.screen.show(
            call,
            "enrol",
            subject=subject,
            factors=await self.factors.summary(subject.user),
            secret=secret,
            qr_code=totp.qr_code(uri),
        )

    @form("enrol", Access.OPEN)
    async def confirm_totp(self, call: Call, body: CodeGiven) -> web.Response:
        codes = await self.factors.confirm_totp(call.browser, body.code)
        return self.screen.show(call, "recovery_codes", codes=codes)

    @form("enrol/passkey", Access.OPEN, shown_at="enrol")
    async def add_passkey(self, call: Call, body: PasskeyForm) -> web.Response:
        origin = passkey_origin(self.second_factor, call)
        codes = await self.factors.add_passkey(call.browser, origin, body.credential, body.name)
        if not codes:
            return self.screen.leave(call)
        return self.screen.show(call, "recovery_codes", codes=codes)
