"""Listing and revoking sessions and API tokens, and creating tokens."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Generic

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.claims import new_token
from gateway.credentials.jwts import Jwts
from gateway.errors import Code, Refusal
from gateway.flows import fields
from gateway.flows.caller import Caller
from gateway.flows.security_mail import SecurityMail
from gateway.flows.users import find
from gateway.model import ALL_APPS, READ_ONLY, WRITE, Actor, Session, Token, User
from gateway.policy import validity
from gateway.policy.roles import Roles, token_scopes
from gateway.services import audit, rate_limits
from gateway.store import grants, users
from gateway.store.database import Database, Transaction
from gateway.store.grants import G, Grants


class _Revocable(Generic[G]):
    def __init__(self, db: Database, store: Grants[G], noun: str) -> None:
        self._db = db
        self._store: Grants[G] = store
        self._noun = noun

    def is_live(self, grant: G) -> bool:
        return True

    async def of_user(self, user: User) -> list[G]:
        return list(filter(self.is_live, await self._store.of_user(self._db, user.id)))

    async def page(
        self, username: str | None, after: str, limit: int
    ) -> tuple[list[tuple[G, str]], str | None]:
        """Newest first, each with its owner's name; and the `after` of the next page."""
        user_id = (await find(self._db, username)).id if username else None
        moment, _, last_id = after.partition("_")
        try:
            start = (float(moment), last_id) if after else None
        except ValueError:
            raise fields.invalid("after", "`after` must be the `next` of a page.") from None
        rows = await self._store.page(self._db, user_id=user_id, after=start, limit=limit + 1)
        last = rows[limit - 1][0] if len(rows) > limit else None
        live = [row for row in rows[:limit] if self.is_live(row[0])]
        return live, f"{last.created_at!r}_{last.id}" if last else None

    async def revoke(self, actor: Actor, grant_id: str, owner: User | None = None) -> None:
        async with self._db.transaction(patient=True) as tx:
            grant = await self._store.get(tx, grant_id)
            user = await users.get(tx, grant.user_id) if grant else None
            if user is None or (owner is not None and owner.id != user.id):
                raise Refusal(Code.NOT_FOUND, f"There is no {self._noun} with that id.")
            await self._store.delete(tx, grant_id=grant_id)
            await audit.record(tx, actor, f"{self._noun}.revoked", user.username, id=grant_id)

    async def revoke_all(self, actor: Actor, username: str | None, keep: str | None = None) -> int:
        """Those of one user or, with None, of everyone."""
        async with self._db.transaction(patient=True) as tx:
            if username is None:
                target, count = "*", await self._store.delete_all(tx, keep)
            else:
                user = await find(tx, username)
                target = user.username
                count = await self._store.delete(tx, user_id=user.id, keep=keep)
            await audit.record(tx, actor, f"{self._noun}.revoked_all", target, count=count)
        return count


class Sessions(_Revocable[Session]):
    def __init__(self, config: Config, db: Database) -> None:
        super().__init__(db, grants.sessions, "session")
        self._config = config

    def is_live(self, grant: Session) -> bool:
        return validity.is_live(self._config, grant, clock.now())

    async def issue_jwt(self, caller: Caller, jwts: Jwts) -> tuple[str, int]:
        limits = [rate_limits.limit(self._config.rate_limits, "jwt", caller.user.id)]
        await rate_limits.check(self._db, limits)
        async with self._db.transaction() as tx:
            await rate_limits.spend(tx, limits)
            name = caller.user.username
            await audit.record(tx, caller.actor, "session.jwt_issued", name, id=caller.session.id)
        session = caller.session
        return await jwts.issue(replace(session, expires_at=validity.expiry(self._config, session)))


class Tokens(_Revocable[Token]):
    """Expired tokens stay listed, so that their owners can see what stopped working."""

    def __init__(self, config: Config, db: Database, roles: Roles, mail: SecurityMail) -> None:
        super().__init__(db, grants.tokens, "token")
        self._roles = roles
        self._mail = mail
        self._config = config

    def apps_for(self, user: User) -> list[str]:
        """Those that a token of this user's can be limited to."""
        return [name for name in self._config.apps if {name, ALL_APPS} & set(user.apps)]

    def draft(
        self, name: str, scopes: Sequence[str], apps: Sequence[str], lifetime: float | None
    ) -> Token:
        name, scopes = fields.line("name", name, 100), fields.names("scopes", scopes)
        if not name:
            raise fields.invalid("name", "Give the token a name that says what it is for.")
        if READ_ONLY in scopes and WRITE in scopes:
            raise fields.invalid("scopes", "A token is either read-only or write, not both.")
        now = clock.now()
        return Token(
            id=crypto.new_id(),
            user_id="",
            name=name,
            scopes=token_scopes(scopes),
            apps=fields.apps(self._config, apps) or (ALL_APPS,),
            created_at=now,
            expires_at=now + lifetime if lifetime else None,
        )

    async def create_for(self, actor: Actor, username: str, draft: Token) -> tuple[Token, str]:
        async with self._db.transaction() as tx:
            user = await find(tx, username)
            # An operator who makes one while a factor is required means it to work.
            draft = replace(draft, second_factor=self._roles.requires_factor(user))
            return await self._insert(tx, actor, user, draft)

    async def create_own(self, caller: Caller, draft: Token) -> tuple[Token, str]:
        async with self._db.transaction() as tx:
            return await self.insert_own(tx, await caller.confirmed(tx, self._config), draft)

    async def insert_own(self, tx: Transaction, caller: Caller, draft: Token) -> tuple[Token, str]:
        user = caller.user
        await rate_limits.spend(tx, rate_limits.account_changes(self._config.rate_limits, user.id))
        draft = replace(draft, second_factor=caller.session.factor_at is not None)
        return await self._insert(tx, caller.actor, user, draft)

    async def _insert(
        self, tx: Transaction, actor: Actor, user: User, draft: Token
    ) -> tuple[Token, str]:
        most = self._config.limits.tokens_per_user
        if len(await self._store.of_user(tx, user.id)) >= most:
            message = f"A user can have {most} tokens. Revoke one first."
            raise Refusal(Code.INVALID_REQUEST, message, cause="limits.tokens_per_user")
        token, secret = replace(draft, user_id=user.id), new_token()
        await self._store.insert(tx, token, crypto.digest(secret))
        details = {"id": token.id, "name": token.name, "scopes": token.scopes, "apps": token.apps}
        await audit.record(tx, actor, "token.created", user.username, **details)
        await self._mail.send(tx, actor, user, "token", name=token.name, scopes=token.scopes)
        return token, secret
