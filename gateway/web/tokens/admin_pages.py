"""The console's lists of sessions and API tokens."""

from dataclasses import dataclass
from typing import Any

from aiohttp import web

from gateway.flows.sign_in.sessions import Sessions
from gateway.flows.tokens.api_tokens import Tokens
from gateway.flows.users import fields
from gateway.web.endpoints import Access, Call, Model, form, page
from gateway.web.pages import PageResponder, shown_on_page
from gateway.web.tokens.admin_api import GrantSearch


class Which(Model):
    id: str = ""
    user: str = ""
    everything: bool = False


@dataclass
class AdminCredentialPages:
    pages: PageResponder
    sessions: Sessions
    tokens: Tokens

    def _kind(self, call: Call) -> tuple[str, Sessions | Tokens]:
        name = call.info.path.rpartition("/")[2]
        return name, self.sessions if name == "sessions" else self.tokens

    @page("admin/sessions", Access.ADMIN)
    @page("admin/tokens", Access.ADMIN)
    async def search(self, call: Call, body: GrantSearch) -> web.Response:
        name, records = self._kind(call)
        found: tuple[list[Any], str | None] = [], None
        with shown_on_page(call):
            found = await records.page(body.user.strip(), body.after, body.limit)
        current = call.caller.session.id
        return self.pages.show(
            call, "admin/grants", kind=name, grants=found[0], after=found[1], current=current
        )

    @form("admin/sessions", Access.ADMIN)
    @form("admin/tokens", Access.ADMIN)
    async def revoke(self, call: Call, body: Which) -> web.Response:
        name, records = self._kind(call)
        if body.id:
            await records.revoke(call.actor, body.id)
        elif body.everything:
            await records.revoke_all(call.actor, body.user or None, keep=call.caller.session.id)
        else:
            raise fields.invalid("id", "Say which to revoke.")
        return self.pages.redirect_to(f"admin/{name}", user=body.user, done="revoked")
