"""Choosing among the accounts of one browser, and signing out."""

from dataclasses import dataclass

from aiohttp import web

from gateway.config.root import Config
from gateway.flows.providers.sign_out import ProviderSignOut
from gateway.flows.sign_in.browser_accounts import BrowserAccounts
from gateway.policy.redirects import safe_redirect
from gateway.web.endpoints import Access, Call, Model, form, page
from gateway.web.pages import PageResponder
from gateway.web.refusals import redirect


class Choice(Model):
    account: str = ""
    everyone: bool = False


@dataclass
class AccountsPages:
    config: Config
    pages: PageResponder
    accounts: BrowserAccounts
    providers: ProviderSignOut

    @page("accounts", Access.OPEN)
    async def chooser(self, call: Call) -> web.Response:
        return self.pages.show(call, "accounts", accounts=await self.accounts.usable(call.browser))

    @form("accounts", Access.OPEN)
    async def switch(self, call: Call, body: Choice) -> web.Response:
        await self.accounts.switch(call.browser, body.account)
        return self.pages.redirect_to_destination(call)

    @page("logout", Access.OPEN)
    async def confirm(self, call: Call) -> web.Response:
        """A GET changes nothing, so that no other site can sign people out with a link."""
        return self.pages.show(call, "logout", accounts=await self.accounts.usable(call.browser))

    @form("logout", Access.OPEN)
    async def sign_out(self, call: Call, body: Choice) -> web.Response:
        browser = call.browser
        ended = await self.accounts.sign_out(browser, body.account, everyone=body.everyone)
        if url := await self.providers.url_for(ended):
            return redirect(url)
        landing = "accounts" if browser.sessions or browser.parked else "login"
        fallback = self.pages.url(landing, done="signed-out")
        return redirect(safe_redirect(call.given("redirect"), self.config, fallback))
