"""The state of the installation, and its unsent mail."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from pydantic import Field

from gateway.flows.ops.overview import Health, Status
from gateway.flows.records import LetterRecord
from gateway.services.mail import Mailer
from gateway.web.endpoints import Access, Call, Model, Ok, api

_MOST_LETTERS = 1000


class Overview(Model):
    version: str
    database: str
    users: int
    sessions: int
    tokens: int
    unsent_mail: int
    activity: dict[str, list[int]] = Field(description="By hour, ending with this one")
    upstreams: list[Health]


class LetterList(Model):
    mail: list[LetterRecord]
    total: int


@dataclass
class OverviewApi:
    status: Callable[[], Awaitable[Status]]
    mailer: Mailer

    @api("GET", "api/admin/overview", Access.ADMIN)
    async def overview(self, call: Call) -> Overview:
        """Counts, two days of activity, and whether each app takes a connection."""
        return Overview.model_validate(await self.status())

    @api("GET", "api/admin/mail", Access.ADMIN)
    async def unsent(self, call: Call) -> LetterList:
        """The newest mail that has not been sent."""
        letters, total = await self.mailer.unsent(_MOST_LETTERS)
        return LetterList(mail=list(map(LetterRecord.model_validate, letters)), total=total)

    @api("POST", "api/admin/mail/retry", Access.ADMIN)
    async def retry(self, call: Call) -> Ok:
        """Try to send it now."""
        await self.mailer.retry_now()
        return Ok()

    @api("DELETE", "api/admin/mail/{id}", Access.ADMIN)
    async def discard(self, call: Call) -> Ok:
        """Give up on one mail."""
        await self.mailer.discard(call.params["id"])
        return Ok()
