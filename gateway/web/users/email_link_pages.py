"""The pages for requesting an e-mail link, and those that the links lead to."""

from dataclasses import dataclass

from aiohttp import web

from gateway.credentials.tickets import Kind
from gateway.flows.mfa.factors import Factors
from gateway.flows.users.accounts import Users
from gateway.flows.users.email_links import PAGES, EmailLinks
from gateway.services.mail import Mailer
from gateway.web.endpoints import Access, Call, form, page
from gateway.web.pages import PageResponder
from gateway.web.sign_in.pages import NewPassword
from gateway.web.users.email_link_api import Named

_KINDS = {name: kind for kind, name in PAGES.items()} | {
    "forgot": Kind.RESET,
    "resend": Kind.ADDRESS,
}


def _kind(call: Call) -> Kind:
    return next(_KINDS[part] for part in reversed(call.info.path.split("/")) if part in _KINDS)


class PasswordForm(NewPassword):
    keep_tokens: bool = False


@dataclass
class EmailLinkPages:
    pages: PageResponder
    email_links: EmailLinks
    mailer: Mailer
    users: Users
    factors: Factors

    @page("forgot", Access.OPEN)
    @page("resend", Access.OPEN)
    async def request_form(self, call: Call) -> web.Response:
        self.mailer.require()
        return self.pages.show(call, "request_link", kind=_kind(call))

    @form("forgot", Access.OPEN)
    @form("resend", Access.OPEN)
    async def request(self, call: Call, body: Named) -> web.Response:
        await self.email_links.request(call.browser, _kind(call), body.username)
        return self.pages.redirect_to("login", done="link-sent")

    @page("invitation", Access.OPEN)
    @page("reset", Access.OPEN)
    @page("verify-email", Access.OPEN)
    async def open(self, call: Call) -> web.Response:
        kind, token = _kind(call), call.given("token")
        user, ticket = await self.email_links.look_up(kind, token)
        values = dict(ticket.data)
        if kind is Kind.RESET:
            values["tokens"] = await self.users.live_tokens(user)
            values["passkeys"] = (await self.factors.summary(user)).passkeys
        return self.pages.show(
            call, "link", kind=kind, action=PAGES[kind], token=token, user=user, **values
        )

    @form("invitation", Access.OPEN)
    @form("reset", Access.OPEN)
    async def choose_password(self, call: Call, body: PasswordForm) -> web.Response:
        step = await self.email_links.choose_password(
            call.browser, _kind(call), call.given("token"), body.confirmed, body.keep_tokens
        )
        if step is None:
            return self.pages.redirect_to("login", done="password-reset")
        return self.pages.next_step(call, step)

    @form("verify-email", Access.OPEN)
    async def confirm_address(self, call: Call) -> web.Response:
        await self.email_links.confirm_address(call.browser, call.given("token"))
        return self.pages.redirect_to(
            "account" if call.identity else "login", done="address-confirmed"
        )
