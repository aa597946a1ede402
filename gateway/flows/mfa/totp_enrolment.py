"""Setting up an authenticator app (TOTP)."""

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials import totp
from gateway.credentials.tickets import Kind, Tickets
from gateway.errors import Code, Refusal
from gateway.flows.caller import Browser
from gateway.flows.mfa.enrolment import Enrolment, new_recovery_codes
from gateway.flows.mfa.owners import FactorOwner
from gateway.store import factors, tickets
from gateway.store.database import Database
from gateway.store.factors import Totp

_ENROLMENT_LIFETIME = 15 * 60


class TotpEnrolment:
    """Hands out a secret, and makes it the user's factor only once a code from it is confirmed."""

    def __init__(
        self,
        config: Config,
        db: Database,
        keyring: crypto.Keyring,
        tickets: Tickets,
        enrolment: Enrolment,
    ) -> None:
        self._config = config
        self._db = db
        self._keyring = keyring
        self._tickets = tickets
        self._enrolment = enrolment

    async def owner(self, browser: Browser) -> FactorOwner:
        """Check without a transaction, so that anonymous clients cannot take the write lock."""
        return await self._enrolment.owner(self._db, browser)

    async def begin(self, browser: Browser) -> tuple[str, str]:
        """Return the secret and its URI. They stay the same if the user reloads the page."""
        await self.owner(browser)
        async with self._db.transaction() as tx:
            owner = await self._enrolment.owner(tx, browser)
            name = f"totp:{owner.key}"
            ticket = await self._tickets.find(tx, Kind.ENROLMENT, name)
            secret = ticket.data["secret"] if ticket else totp.new_secret()
            await tickets.delete(tx, crypto.digest(name))
            await self._tickets.issue(
                tx, Kind.ENROLMENT, _ENROLMENT_LIFETIME, owner.user.id, {"secret": secret}, name
            )
        return secret, totp.uri(secret, owner.user.username, self._config.branding.name)

    async def confirm(self, browser: Browser, code: str) -> list[str]:
        """Store the secret if `code` shows that the app has it. Return new recovery codes."""
        await self.owner(browser)
        async with self._db.transaction() as tx:
            owner = await self._enrolment.owner(tx, browser)
            lapsed = Refusal(Code.INVALID_REQUEST, "The set-up has expired. Scan the new code.")
            ticket = await self._tickets.redeem(tx, Kind.ENROLMENT, f"totp:{owner.key}", lapsed)
            secret = ticket.data["secret"]
            step = totp.verify(secret, code, clock.now(), last_step=0)
            await factors.put_totp(tx, Totp(owner.user.id, self._keyring.seal(secret), step))
            await self._enrolment.finish(tx, browser, owner, "totp")
            return await new_recovery_codes(tx, owner.user)
