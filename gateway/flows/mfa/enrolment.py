"""The steps that TOTP and passkey enrolment share."""

from dataclasses import replace

from gateway.config.root import Config
from gateway.credentials import totp
from gateway.flows.caller import Browser
from gateway.flows.mfa.owners import FactorOwner, FactorOwners
from gateway.flows.users.security_mail import SecurityMail
from gateway.model import User
from gateway.services import audit, rate_limits
from gateway.store import factors, users
from gateway.store.database import Queries, Transaction


class Enrolment:
    """Decides who may add a factor, and records, audits and announces one that was added."""

    def __init__(self, config: Config, owners: FactorOwners, mail: SecurityMail) -> None:
        self._config = config
        self._owners = owners
        self._mail = mail

    async def owner(self, db: Queries, browser: Browser) -> FactorOwner:
        """The user who is adding a factor. Refuses unless they may add one now."""
        return await self._owners.enrolling(db, browser)

    async def finish(
        self, tx: Transaction, browser: Browser, owner: FactorOwner, kind: str
    ) -> None:
        user = replace(owner.user, has_factor=True)
        await rate_limits.spend(tx, rate_limits.account_changes(self._config.rate_limits, user.id))
        await users.update(tx, user)
        await audit.record(tx, browser.actor(user), "factor.added", user.username, kind=kind)
        await self._mail.send(tx, browser.actor(user), user, "factor-added", kind=kind)
        await self._owners.proved(tx, browser, replace(owner, user=user), kind)


async def new_recovery_codes(tx: Transaction, user: User) -> list[str]:
    """Replace the user's recovery codes. Only their digests are stored."""
    codes = totp.new_recovery_codes()
    digests = [totp.recovery_digest(user.id, code) for code in codes]
    await factors.put_recovery_codes(tx, user.id, digests)
    return codes
