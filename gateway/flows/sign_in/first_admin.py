"""First run: a one-time link that creates the first administrator."""

from dataclasses import replace

from gateway.config.root import ADMIN, Config
from gateway.credentials.tickets import LINK_LIFETIME, Kind, Tickets
from gateway.errors import Code, Refusal
from gateway.flows.caller import Browser
from gateway.flows.sign_in.sign_in import Next, Proof, SignIn
from gateway.flows.users.accounts import Users
from gateway.store import settings
from gateway.store.database import Database, Queries


class Setup:
    """Issues and redeems the set-up link, which works only until the first user exists.

    `finish` checks that again in its transaction, so concurrent requests create only one user.
    """

    def __init__(
        self, config: Config, db: Database, tickets: Tickets, users: Users, sign_in: SignIn
    ) -> None:
        self._config = config
        self._db = db
        self._tickets = tickets
        self._users = users
        self._sign_in = sign_in

    async def is_open(self, db: Queries | None = None) -> bool:
        """Set-up closes for good with the first user, however that user was made."""
        return await settings.get(db or self._db, settings.HAS_HAD_USERS) is None

    async def new_link(self) -> str | None:
        if not await self.is_open():
            return None
        async with self._db.transaction() as tx:
            secret = await self._tickets.issue(tx, Kind.SETUP, LINK_LIFETIME)
        return self._config.url(f"setup?token={secret}")

    async def check(self, secret: str, db: Queries | None = None) -> None:
        if not await self.is_open(db):
            raise Refusal(Code.INVALID_LINK, "Set-up is finished. Sign in instead.")
        message = "This set-up link is not valid. Restart the gateway to get a new one."
        await self._tickets.peek(
            db or self._db, Kind.SETUP, secret, Refusal(Code.INVALID_LINK, message)
        )

    async def finish(
        self, browser: Browser, secret: str, username: str, email: str | None, password: str
    ) -> Next:
        await self.check(secret)
        user = self._users.draft({"username": username, "email": email, "roles": [ADMIN]})
        user = replace(user, password_hash=await self._users.hash_for(user, password))
        async with self._db.transaction() as tx:
            await self.check(secret, tx)
            await self._users.insert(tx, browser.actor(user), user)
            return await self._sign_in.proceed(tx, browser, user, Proof("password"))
