"""Registering a passkey (WebAuthn)."""

from gateway.config.root import Config
from gateway.credentials import passkeys
from gateway.credentials.passkeys import Json, RelyingParty
from gateway.credentials.tickets import Kind, Tickets
from gateway.errors import Code, Refusal
from gateway.flows.caller import Browser
from gateway.flows.mfa.enrolment import Enrolment, new_recovery_codes
from gateway.flows.mfa.verification import CHALLENGE_LIFETIME
from gateway.flows.users import fields
from gateway.services import presentation
from gateway.store import factors, tickets
from gateway.store.database import Database

_MAX_PASSKEYS = 20


class PasskeyEnrolment:
    """Issues a challenge that works once, for one sign-in, and stores the passkey that answers."""

    def __init__(
        self, config: Config, db: Database, tickets: Tickets, enrolment: Enrolment
    ) -> None:
        self._db = db
        self._tickets = tickets
        self._enrolment = enrolment
        self._party = RelyingParty(config)

    async def begin(self, browser: Browser) -> Json:
        await self._enrolment.owner(self._db, browser)
        async with self._db.transaction() as tx:
            owner = await self._enrolment.owner(tx, browser)
            user, data = owner.user, {"for": f"new:{owner.key}"}
            await tickets.delete_of_user(tx, user.id, Kind.CHALLENGE)
            challenge = await self._tickets.issue(
                tx, Kind.CHALLENGE, CHALLENGE_LIFETIME, user.id, data
            )
            known = await factors.passkeys_of(tx, user.id)
        return self._party.registration_options(challenge, user, known)

    async def confirm(
        self, browser: Browser, origin: str, credential: Json, name: str
    ) -> list[str]:
        """Returns recovery codes if this is the user's first factor."""
        name = fields.line("name", name, 100) or presentation.device(browser.user_agent)
        await self._enrolment.owner(self._db, browser)
        async with self._db.transaction() as tx:
            owner = await self._enrolment.owner(tx, browser)
            stale = passkeys.not_accepted("the challenge has expired or was used")
            challenge = passkeys.read(credential)[1]
            ticket = await self._tickets.redeem(tx, Kind.CHALLENGE, challenge, stale)
            if ticket.data["for"] != f"new:{owner.key}":
                raise stale
            key = self._party.register(credential, origin, owner.user, name)
            if await factors.passkey(tx, key.credential_id):
                raise Refusal(Code.ALREADY_EXISTS, "That passkey is registered already.")
            if len(await factors.passkeys_of(tx, key.user_id)) >= _MAX_PASSKEYS:
                raise fields.invalid("name", f"An account can have {_MAX_PASSKEYS} passkeys.")
            await factors.insert_passkey(tx, key)
            await self._enrolment.finish(tx, browser, owner, "passkey")
            first = not owner.user.has_factor
            return await new_recovery_codes(tx, owner.user) if first else []
