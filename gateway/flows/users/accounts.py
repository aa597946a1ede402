"""Creating, changing and removing users."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.config.values import BUILT_IN_ATTRIBUTES
from gateway.credentials.passwords import Hasher
from gateway.credentials.strength import check_strength
from gateway.errors import Code, Refusal
from gateway.flows.sign_in.lockouts import Lockouts
from gateway.flows.users import fields
from gateway.flows.users.security_mail import SecurityMail
from gateway.model import Actor, Token, User, UserState
from gateway.policy.roles import Roles
from gateway.services import audit
from gateway.store import credentials, devices, tickets, users
from gateway.store.database import Database, Queries, Transaction

Changes = Mapping[str, Any]
_EXPIRIES = ("expires_at", "role_expiries")
_MOST_EXAMINED = 1000  # roughly, to fill one page of a search by role


@dataclass(frozen=True)
class Revocation:
    """How many sessions, tokens, trusted devices and OAuth grants were revoked."""

    sessions: int
    tokens: int
    trusted_devices: int
    grants: int


async def find(db: Queries, name: str) -> User:
    user = await users.named(db, name)
    if user is None:
        raise Refusal(Code.NOT_FOUND, f"There is no user {name[:200]!r}.")
    return user


def require_person(user: User) -> None:
    if user.is_service:
        message = f"{user.username} is a service account, which has tokens but never signs in."
        raise Refusal(Code.INVALID_REQUEST, message)


async def unexpired_tokens(db: Queries, user: User) -> list[Token]:
    held = await credentials.tokens.of_user(db, user.id)
    return [token for token in held if token.expires_at is None or token.expires_at > clock.now()]


async def require_free_names(db: Queries, user: User) -> None:
    """Refuse if another user has this username or e-mail address.

    The two share one namespace, since either can be typed to sign in.
    """
    for field, name in (("username", user.username), ("email", user.email)):
        holder = await users.named(db, name) if name else None
        if holder is not None and holder.id != user.id:
            message = f"{name!r} is already in use."
            raise Refusal(Code.ALREADY_EXISTS, message, details={"fields": [field]})


def rights(user: User) -> dict[str, object]:
    """Return the fields that the audit event for a new user records."""
    names = ("email", "roles", "permissions", "apps", "attributes", "is_service", *_EXPIRIES)
    return {name: value for name in names if (value := _shown(user, name))}


def _shown(user: User, name: str) -> object:
    value = getattr(user, name)
    if name == "role_expiries":
        return {role: clock.iso(end) for role, end in value.items() if role in user.roles}
    return clock.iso(value) if name == "expires_at" and value else value


def differences(before: User, after: User, names: Iterable[str]) -> dict[str, object]:
    """Return the old and new value of each named field that changed, for an audit event."""
    pairs = {name: (_shown(before, name), _shown(after, name)) for name in names}
    return {name: {"from": old, "to": new} for name, (old, new) in pairs.items() if old != new}


class Users:
    """Creates, changes and removes users, and audits each change in the same transaction.

    Usernames and e-mail addresses stay unique, and the last active administrator cannot be removed,
    disabled or demoted.
    """

    def __init__(
        self,
        config: Config,
        db: Database,
        roles: Roles,
        hasher: Hasher,
        lockouts: Lockouts,
        mail: SecurityMail,
    ) -> None:
        self._lockouts = lockouts
        self._mail = mail
        self._config = config
        self._db = db
        self._roles = roles
        self._hasher = hasher

    async def get(self, name: str, db: Queries | None = None) -> User:
        return self._roles.with_provider_rights(await find(db or self._db, name))

    async def exists(self, name: str) -> bool:
        return await users.named(self._db, name) is not None

    async def page(
        self,
        search: str,
        role: str,
        after: str,
        limit: int,
        state: UserState | None = None,
        is_service: bool | None = None,
    ) -> tuple[list[User], str | None]:
        """Return a page of users, ordered by name, and the `after` cursor of the next page.

        `role` also finds those who have it through `includes`. Where many users once had the role,
        a page may be shorter than `limit` although another follows.
        """
        if role not in self._config.roles:
            role = next((one for one in self._config.roles if one.lower() == role.lower()), role)
        roles = self._roles.including(role) if role else []
        found: list[User] = []
        size, examined = limit + 1, 0
        while examined <= _MOST_EXAMINED:
            batch = await users.page(
                self._db,
                search=search,
                roles=roles,
                state=state,
                is_service=is_service,
                after=after,
                limit=size,
            )
            for user in map(self._roles.with_provider_rights, batch):
                if not roles or not {*user.roles, *user.provider_roles}.isdisjoint(roles):
                    found.append(user)
            if len(found) > limit:
                return found[:limit], found[limit - 1].username
            if len(batch) < size:
                return found, None
            after, examined, size = batch[-1].username, examined + size, _MOST_EXAMINED // 2
        return found, after

    async def all(
        self,
        search: str = "",
        role: str = "",
        state: UserState | None = None,
        is_service: bool | None = None,
    ) -> list[User]:
        found: list[User] = []
        after: str | None = ""
        while after is not None:
            page, after = await self.page(search, role, after, 5000, state, is_service)
            found += page
        return found

    def draft(self, given: Changes, *, is_complete: bool = True) -> User:
        """A validated user that is not stored yet. An incomplete one may still lack attributes."""
        blank = User(id=crypto.new_id(), username="", created_at=clock.now())
        user = fields.apply(self._config, blank, {"username": "", **given})
        if is_complete:
            self.require_attributes(user)
        return user

    def require_attributes(self, user: User, before: User | None = None) -> None:
        """Refuse if one of the user's roles requires an attribute that they lack.

        What was already missing `before` is tolerated, so that a user who predates the requirement
        can still be disabled or corrected one step at a time.
        """
        missing = self._roles.missing_attributes(user)
        if missing and before is not None:
            missing -= self._roles.missing_attributes(before)
        if missing:
            role, name = min(missing)
            if name in BUILT_IN_ATTRIBUTES:
                raise fields.invalid(name, f"The role {role} requires the user's {name}.")
            message = f"The role {role} requires the attribute {name}. Add it, as {name}=VALUE."
            raise fields.invalid("attributes", message)

    async def hash_for(self, user: User, password: str) -> str:
        require_person(user)
        check_strength(password, user, self._config.passwords.min_length)
        return await self._hasher.hash(password)

    async def create(self, actor: Actor, given: Changes, password: str | None = None) -> User:
        user = self.draft(given)
        if password is not None:
            user = replace(user, password_hash=await self.hash_for(user, password))
            await actor.check_access()
        async with self._db.transaction() as tx:
            await self.insert(tx, actor, user)
        return user

    async def insert(self, tx: Transaction, actor: Actor, user: User) -> None:
        await require_free_names(tx, user)
        await users.insert(tx, [user])
        await audit.record(tx, actor, "user.created", user.username, **rights(user))

    async def change(
        self, actor: Actor, name: str, changes: Changes | Callable[[User], Changes]
    ) -> User:
        async with self._db.transaction(long_wait=True) as tx:  # it may be taking rights away
            user = await self.get(name, tx)
            return await self.save(tx, actor, user, changes(user) if callable(changes) else changes)

    async def save(self, tx: Transaction, actor: Actor, before: User, changes: Changes) -> User:
        user = fields.apply(self._config, before, changes)
        changed = differences(before, user, [*changes, *_EXPIRIES])
        if not changed:
            return user
        self.require_attributes(user, before)
        await require_free_names(tx, user)
        await self.require_remaining_admin(tx, before, user)
        await users.update(tx, user)
        if "username" in changed:
            await users.retire_name(tx, before.username)
        if "email" in changed:
            await self._mail.send(tx, actor, before, "address", new_address=user.email)
        if changed.keys() & {"email", "active"}:
            # This ends e-mail links in the old mailbox, and half-finished sign-ins.
            await tickets.delete_of_user(tx, user.id)
        action = "user.changed"
        if "active" in changed:
            action = "user.enabled" if user.active else "user.disabled"
        if user.is_live and not before.is_live:
            # The sessions were kept while the user was disabled or expired, so that a refusal could
            # say why. They must not become valid again.
            await credentials.sessions.delete(tx, user_id=user.id)
            await credentials.grants.delete(tx, user_id=user.id)
            await tickets.delete_of_user(tx, user.id)
        await audit.record(tx, actor, action, user.username, **changed)
        return user

    async def remove(self, actor: Actor, name: str) -> None:
        async with self._db.transaction(long_wait=True) as tx:
            user = await find(tx, name)
            await self.require_remaining_admin(tx, user, None)
            await users.retire_name(tx, user.username)
            await users.delete(tx, user.id)
            await audit.record(tx, actor, "user.removed", user.username)

    async def require_remaining_admin(
        self, tx: Transaction, leaving: User, after: User | None
    ) -> None:
        """Keep an administrator who will not expire, or failing that, one who is one today."""
        roles = self._roles

        def is_current(user: User) -> bool:  # a service account cannot stand in for a person
            return roles.is_admin(user) and (leaving.is_service or not user.is_service)

        is_admin = roles.is_lasting_admin if roles.is_lasting_admin(leaving) else is_current
        if not is_admin(leaving) or (after and is_admin(after)):
            return
        for role in self._roles.superusers:
            for other in await users.active_with_role(tx, role):
                if other.id != leaving.id and is_admin(other):
                    return
        raise Refusal(
            Code.LAST_ADMINISTRATOR,
            f"{leaving.username} is the last active administrator. Appoint another first.",
        )

    async def set_password(self, actor: Actor, name: str, password: str) -> None:
        hashed = await self.hash_for(await self.get(name), password)
        await actor.check_access()
        async with self._db.transaction(long_wait=True) as tx:
            user = await find(tx, name)
            await self._lockouts.lift(tx, user)
            await self.store_password(tx, actor, user, hashed, "password.set")

    async def store_password(
        self, tx: Transaction, actor: Actor, before: User, hashed: str, action: str
    ) -> User:
        """Save a new password hash, and end the user's sessions, grants, tickets and known devices.

        API tokens stay valid, so the security notice lists them.
        """
        user = replace(before, password_hash=hashed)
        await users.update(tx, user)
        await _sign_out_everywhere(tx, user)
        await self._lockouts.lift_for_owner(tx, user)
        await audit.record(tx, actor, action, user.username)
        if before.password_hash or before.accounts:  # no notice for the first sign-in method
            names = [token.name for token in await unexpired_tokens(tx, user)]
            await self._mail.send(tx, actor, user, "password", tokens=names)
        return user

    async def live_tokens(self, user: User) -> list[Token]:
        return await unexpired_tokens(self._db, user) if user.is_live else []

    async def suspended_tokens(self, user: User) -> list[Token]:
        """A disabled or expired user's tokens, which work again if the account does."""
        return [] if user.is_live else await unexpired_tokens(self._db, user)

    async def revoke(self, actor: Actor, name: str) -> Revocation:
        """End every session, token, grant, trusted device, e-mail link and unfinished sign-in."""
        async with self._db.transaction(long_wait=True) as tx:
            user = await find(tx, name)
            trusted = await devices.distrust(tx, user.id)
            tokens = await credentials.tokens.delete(tx, user_id=user.id)
            grants = await credentials.grants.delete(tx, user_id=user.id)
            ended = Revocation(await _sign_out_everywhere(tx, user), tokens, trusted, grants)
            await audit.record(tx, actor, "user.revoked", user.username, **vars(ended))
        return ended

    async def is_locked(self, user: User) -> bool:
        return await self._lockouts.is_locked(self._db, user)

    async def unlock(self, actor: Actor, name: str) -> None:
        async with self._db.transaction() as tx:
            user = await find(tx, name)
            await self._lockouts.lift(tx, user)
            await audit.record(tx, actor, "user.unlocked", user.username)


async def _sign_out_everywhere(tx: Transaction, user: User) -> int:
    await tickets.delete_of_user(tx, user.id)
    await devices.delete_of_user(tx, user.id)
    await credentials.grants.delete(tx, user_id=user.id)
    return await credentials.sessions.delete(tx, user_id=user.id)
