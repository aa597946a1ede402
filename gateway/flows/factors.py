"""Adding and removing second factors, recovery codes and trusted devices."""

from dataclasses import dataclass, replace

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials import passkeys, totp
from gateway.credentials.passkeys import Json, RelyingParty
from gateway.credentials.tickets import Kind, Tickets
from gateway.errors import Code, Refusal
from gateway.flows import fields
from gateway.flows.caller import Browser, Caller
from gateway.flows.lockouts import Lockouts
from gateway.flows.second_factor import CHALLENGE_LIFETIME
from gateway.flows.security_mail import SecurityMail
from gateway.flows.subjects import Subject, Subjects
from gateway.flows.users import find
from gateway.model import Actor, User
from gateway.policy.roles import Roles
from gateway.services import audit, presentation, rate_limits
from gateway.store import devices, factors, grants, tickets, users
from gateway.store.database import Database, Transaction
from gateway.store.devices import Device
from gateway.store.factors import Passkey, Totp

_ENROLMENT_LIFETIME = 15 * 60
_MOST_PASSKEYS = 20


@dataclass(frozen=True)
class Summary:
    totp: bool
    passkeys: list[Passkey]
    recovery_codes_left: int
    trusted_devices: list[Device]
    required: bool


class Factors:
    def __init__(
        self,
        config: Config,
        db: Database,
        keyring: crypto.Keyring,
        tickets: Tickets,
        subjects: Subjects,
        roles: Roles,
        lockouts: Lockouts,
        mail: SecurityMail,
    ) -> None:
        self._lockouts = lockouts
        self._mail = mail
        self._config = config
        self._db = db
        self._keyring = keyring
        self._tickets = tickets
        self._subjects = subjects
        self._roles = roles
        self._party = RelyingParty(config)

    async def summary(self, user: User) -> Summary:
        now = clock.now()
        longest = self._config.two_factor.trusted_device
        known = [
            replace(device, trusted_until=device.trust_ends(longest))
            for device in await devices.of_user(self._db, user.id, now)
        ]
        return Summary(
            totp=await factors.totp_of(self._db, user.id) is not None,
            passkeys=await factors.passkeys_of(self._db, user.id),
            recovery_codes_left=await factors.count_recovery_codes(self._db, user.id),
            trusted_devices=[device for device in known if (device.trusted_until or 0) > now],
            required=self._roles.requires_factor(user),
        )

    async def enrolling(self, browser: Browser) -> Subject:
        return await self._subjects.enrolling(self._db, browser)

    async def begin_totp(self, browser: Browser) -> tuple[str, str]:
        """The secret and its URI. Asking again gives the same, so a reloaded page still fits."""
        await self.enrolling(browser)
        async with self._db.transaction() as tx:
            subject = await self._subjects.enrolling(tx, browser)
            name = f"totp:{subject.key}"
            begun = await self._tickets.find(tx, Kind.ENROLMENT, name)
            secret = begun.data["secret"] if begun else totp.new_secret()
            await tickets.delete(tx, crypto.digest(name))
            await self._tickets.issue(
                tx, Kind.ENROLMENT, _ENROLMENT_LIFETIME, subject.user.id, {"secret": secret}, name
            )
        return secret, totp.uri(secret, subject.user.username, self._config.branding.name)

    async def confirm_totp(self, browser: Browser, code: str) -> list[str]:
        """Nothing changes until a code shows that the app has the secret."""
        await self.enrolling(browser)
        async with self._db.transaction() as tx:
            subject = await self._subjects.enrolling(tx, browser)
            lapsed = Refusal(Code.INVALID_REQUEST, "The set-up has expired. Scan the new code.")
            begun = await self._tickets.redeem(tx, Kind.ENROLMENT, f"totp:{subject.key}", lapsed)
            secret = begun.data["secret"]
            step = totp.verify(secret, code, clock.now(), last_step=0)
            await factors.put_totp(tx, Totp(subject.user.id, self._keyring.seal(secret), step))
            await self._added(tx, browser, subject, "totp")
            return await self._new_recovery_codes(tx, subject.user)

    async def passkey_options(self, browser: Browser) -> Json:
        await self.enrolling(browser)
        async with self._db.transaction() as tx:
            subject = await self._subjects.enrolling(tx, browser)
            user, data = subject.user, {"for": f"new:{subject.key}"}
            await tickets.delete_of_user(tx, user.id, Kind.CHALLENGE)
            challenge = await self._tickets.issue(
                tx, Kind.CHALLENGE, CHALLENGE_LIFETIME, user.id, data
            )
            known = await factors.passkeys_of(tx, user.id)
        return self._party.registration_options(challenge, user, known)

    async def add_passkey(
        self, browser: Browser, origin: str, credential: Json, name: str
    ) -> list[str]:
        """Returns recovery codes if this is the user's first factor."""
        name = fields.line("name", name, 100) or presentation.device(browser.user_agent)
        await self.enrolling(browser)
        async with self._db.transaction() as tx:
            subject = await self._subjects.enrolling(tx, browser)
            stale = passkeys.not_accepted("the challenge has expired or was used")
            challenge = passkeys.read(credential)[1]
            ticket = await self._tickets.redeem(tx, Kind.CHALLENGE, challenge, stale)
            if ticket.data["for"] != f"new:{subject.key}":
                raise stale
            key = self._party.register(credential, origin, subject.user, name)
            if await factors.passkey(tx, key.credential_id):
                raise Refusal(Code.ALREADY_EXISTS, "That passkey is registered already.")
            if len(await factors.passkeys_of(tx, key.user_id)) >= _MOST_PASSKEYS:
                raise fields.invalid("name", f"An account can have {_MOST_PASSKEYS} passkeys.")
            await factors.insert_passkey(tx, key)
            await self._added(tx, browser, subject, "passkey")
            first = not subject.user.has_factor
            return await self._new_recovery_codes(tx, subject.user) if first else []

    async def _added(self, tx: Transaction, browser: Browser, subject: Subject, kind: str) -> None:
        user = replace(subject.user, has_factor=True)
        await self._count_change(tx, user)
        await users.update(tx, user)
        await audit.record(tx, browser.actor(user), "factor.added", user.username, kind=kind)
        await self._mail.send(tx, browser.actor(user), user, "factor-added", kind=kind)
        await self._subjects.proved(tx, browser, replace(subject, user=user), kind)

    async def _count_change(self, tx: Transaction, user: User) -> None:
        await rate_limits.spend(tx, rate_limits.account_changes(self._config.rate_limits, user.id))

    async def _new_recovery_codes(self, tx: Transaction, user: User) -> list[str]:
        codes = totp.new_recovery_codes()
        digests = [totp.recovery_digest(user.id, code) for code in codes]
        await factors.put_recovery_codes(tx, user.id, digests)
        return codes

    async def renew_recovery_codes(self, caller: Caller) -> list[str]:
        async with self._db.transaction() as tx:
            user = (await caller.confirmed(tx, self._config)).user
            if not user.has_factor:
                raise Refusal(Code.INVALID_REQUEST, "Set up a second factor first.")
            await self._count_change(tx, user)
            await audit.record(tx, caller.actor, "factor.recovery_codes_renewed", user.username)
            await self._mail.send(tx, caller.actor, user, "recovery-codes")
            return await self._new_recovery_codes(tx, user)

    async def remove(self, caller: Caller, passkey_id: str | None) -> None:
        """Remove a passkey or, with None, the authenticator app."""
        async with self._db.transaction() as tx:
            user = (await caller.confirmed(tx, self._config)).user
            if passkey_id is None:
                kind, removed = "totp", await factors.delete_totp(tx, user.id)
            else:
                kind, removed = "passkey", await factors.delete_passkey(tx, user.id, passkey_id)
            if not removed:
                raise Refusal(Code.NOT_FOUND, "You have no such factor.")
            if not (await factors.totp_of(tx, user.id) or await factors.passkeys_of(tx, user.id)):
                if self._roles.requires_factor(user):
                    message = "You must have a second factor. Add another before removing this one."
                    raise Refusal(Code.LAST_CREDENTIAL, message)
                await _clear(tx, user)
            await audit.record(tx, caller.actor, "factor.removed", user.username, kind=kind)
            await self._mail.send(tx, caller.actor, user, "factor-removed", kind=kind)

    async def distrust(self, caller: Caller, device_id: str) -> None:
        async with self._db.transaction(patient=True) as tx:
            if not await devices.distrust(tx, caller.user.id, device_id):
                raise Refusal(Code.NOT_FOUND, "You have no such trusted device.")
            await audit.record(tx, caller.actor, "device.distrusted", caller.user.username)

    async def reset(self, actor: Actor, name: str) -> None:
        """For a lost or stolen device, so the sessions end too."""
        async with self._db.transaction(patient=True) as tx:
            user = await find(tx, name)
            await self._lockouts.lift(tx, user)
            if user.has_factor:
                await self._mail.send(tx, actor, user, "factor-removed", kind="all")
            await _clear(tx, user)
            await grants.sessions.delete(tx, user_id=user.id)
            await tickets.delete_of_user(tx, user.id, Kind.PENDING)
            await audit.record(tx, actor, "factor.reset", user.username)


async def _clear(tx: Transaction, user: User) -> None:
    await factors.delete_all(tx, user.id)
    await devices.distrust(tx, user.id)
    await users.update(tx, replace(user, has_factor=False))
