"""The accounts signed in on one browser: list, switch, sign out.

The browser itself holds the secret of each, so nothing on the server ties them together, and it
can switch only to what was signed in there.
"""

from dataclasses import dataclass

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.caller import Browser
from gateway.model import Session, User
from gateway.services import audit
from gateway.store import grants, tickets, users
from gateway.store.database import Database


@dataclass(frozen=True)
class Account:
    user: User
    session: Session
    current: bool
    secret: str


class BrowserAccounts:
    def __init__(self, config: Config, db: Database) -> None:
        self._idle = config.session.idle
        self._db = db

    async def _held(self, browser: Browser) -> list[Account]:
        accounts = []
        for secret in dict.fromkeys(browser.sessions + browser.parked):
            session = await grants.sessions.by_digest(self._db, crypto.digest(secret))
            if session and (user := await users.get(self._db, session.user_id)):
                accounts.append(Account(user, session, secret in browser.sessions, secret))
        return accounts

    async def usable(self, browser: Browser) -> list[Account]:
        return [
            account
            for account in await self._held(browser)
            if account.user.active and account.session.is_live(clock.now(), self._idle)
        ]

    async def switch(self, browser: Browser, name: str) -> User:
        """`name` is a session id or a username."""
        accounts = await self.usable(browser)
        chosen = next((account for account in accounts if _is(account, name)), None)
        if chosen is None:
            raise Refusal(Code.SESSION_NOT_FOUND, "That account is not signed in on this browser.")
        browser.sessions = [chosen.secret]
        browser.parked = [account.secret for account in accounts if account is not chosen]
        return chosen.user

    async def sign_out(
        self, browser: Browser, name: str | None = None, *, everyone: bool = False
    ) -> list[Session]:
        """End the current account's session, a named one's, or all. Ending nothing is fine."""
        held = await self._held(browser)
        ending = [a for a in held if everyone or (_is(a, name) if name else a.current)]
        if ending or browser.pending:
            async with self._db.transaction() as tx:
                for secret in browser.pending:
                    await tickets.delete(tx, crypto.digest(secret))
                for account in ending:
                    if await grants.sessions.delete(tx, grant_id=account.session.id):
                        actor = browser.actor(account.user)
                        await audit.record(tx, actor, "session.signed_out", actor.name)
        staying = [account for account in held if account not in ending]
        browser.sessions = [account.secret for account in staying if account.current][:1]
        browser.parked = [account.secret for account in staying if not account.current]
        browser.pending = []
        return [account.session for account in ending]


def _is(account: Account, name: str) -> bool:
    return name in (account.session.id, account.user.id, account.user.username)
