"""The account's security page: password, second factors and trusted devices."""

from dataclasses import dataclass

from aiohttp import web

from gateway.flows.mfa.factors import Factors
from gateway.flows.users.profile import Profile
from gateway.web.endpoints import Access, Call, form, page
from gateway.web.pages import PageResponder
from gateway.web.sign_in.api import NonEmptyStr
from gateway.web.sign_in.pages import NewPassword

HERE = "account/security"


class PasswordForm(NewPassword):
    current_password: NonEmptyStr


@dataclass
class SecurityPages:
    pages: PageResponder
    profile: Profile
    factors: Factors

    @page(HERE, Access.SESSION)
    async def show(self, call: Call) -> web.Response:
        call.browser.pending = []  # so that a factor set up from here is this account's
        user = call.caller.user
        factors, links = await self.factors.summary(user), user.accounts
        return self.pages.show(call, HERE, factors=factors, links=links)

    @form("account/password", Access.SESSION, shown_at=HERE)
    async def change_password(self, call: Call, body: PasswordForm) -> web.Response:
        await self.profile.change_password(
            call.browser, call.caller, body.current_password, body.confirmed
        )
        return self.pages.redirect_to(HERE, done="password-changed")

    @form("account/factors/remove", Access.SESSION, shown_at=HERE)
    async def remove_factor(self, call: Call) -> web.Response:
        await self.factors.remove(call.caller, call.given("passkey") or None)
        return self.pages.redirect_to(HERE, done="removed")

    @form("account/recovery-codes", Access.SESSION, shown_at=HERE)
    async def renew_codes(self, call: Call) -> web.Response:
        codes = await self.factors.renew_recovery_codes(call.caller)
        return self.pages.show(call, "recovery_codes", codes=codes)

    @form("account/devices/remove", Access.SESSION, shown_at=HERE)
    async def distrust(self, call: Call) -> web.Response:
        await self.factors.distrust(call.caller, call.given("id"))
        return self.pages.redirect_to(HERE, done="removed")
