"""From a claimed credential to the facts about it: from memory if possible, else the database."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.claims import Claim, is_token, unverified_issuer
from gateway.credentials.issuers import Issuer
from gateway.credentials.jwts import Jwts
from gateway.errors import Code, Refusal
from gateway.model import Session, User, Via
from gateway.policy import validity
from gateway.policy.roles import Roles, static_principal
from gateway.services.cache import Facts, IdentityCache
from gateway.services.usage import Usage
from gateway.store import grants, users
from gateway.store.database import Database
from gateway.store.grants import G

_RECORD_USE_EVERY = 60
_VERIFY_AGAIN_AFTER = 300  # so that a key which its issuer withdrew stops working


class Identifier:
    def __init__(
        self,
        config: Config,
        db: Database,
        roles: Roles,
        cache: IdentityCache,
        usage: Usage,
        jwts: Jwts,
        issuers: Mapping[str, Issuer],
    ) -> None:
        self._config = config
        self._issuers = issuers
        self._jwts = jwts
        self._db = db
        self._roles = roles
        self._cache = cache
        self._usage = usage
        self._idle_limit = config.session.idle or math.inf
        # Other replicas see only the recorded time, so it must lag by far less than the limit.
        self._record_every = min(_RECORD_USE_EVERY, self._idle_limit / 10)
        self._static = {name: Facts(static_principal(name)) for name in config.static_tokens}

    def warm(self, claim: Claim, now: float) -> Facts | None:
        """Facts that are in memory and in order. For anything else, ask `identify`."""
        if claim.via == "static":
            return self._static[claim.secrets[0]]
        facts = self._cache.get(claim.via + crypto.digest(claim.secrets[0]))
        return facts if facts is not None and is_live(facts, now) else None

    async def identify(self, claim: Claim, address: str) -> Facts:
        """`address` is the client's. Look-ups in the database take turns by it."""
        if claim.via == "static":
            return self._static[claim.secrets[0]]
        *earlier, last = claim.secrets
        for secret in earlier:
            try:
                return await self._one(claim.via, secret, address)
            except Refusal as refusal:
                if refusal.code.status != 401:
                    raise
        return await self._one(claim.via, last, address)

    async def with_records(self, claim: Claim, address: str) -> Facts:
        """For a session, the facts then hold its `user` and `session` too."""
        facts = await self.identify(claim, address)
        if claim.via == "session" and facts.session is None:
            session = await grants.sessions.get(self._db, facts.session_id or "")
            facts.user, facts.session = await self._owner(session, Code.SESSION_INVALID)
        return facts

    async def again(self, claim: Claim, before: Facts, address: str) -> Facts:
        """For a connection that is still open. A session may have got a new secret meanwhile."""
        if claim.via == "session" and before.session_id is not None:
            return await self._one("session id", before.session_id, address)
        return await self.identify(claim, address)

    def note_use(self, facts: Facts, now: float, was_warm: bool = False) -> None:
        self._usage.cache_hits += was_warm
        facts.used_at = now
        if now >= facts.record_use_at:
            facts.record_use_at = now + self._record_every
            if facts.session_id is not None:
                self._usage.sessions[facts.session_id] = now
            elif facts.token_id is not None:
                self._usage.tokens[facts.token_id] = now

    async def _one(self, kind: str, secret: str, address: str) -> Facts:
        key = kind + crypto.digest(secret)
        facts = self._cache.get(key)
        if facts is not None and not is_live(facts, clock.now()):
            self._cache.drop(key)  # idle here, but perhaps in use on another replica
            facts = None
        self._usage.cache_hits += facts is not None
        self._usage.cache_misses += facts is None
        if facts is None and kind == "jwt":
            facts = await self._of_other_issuer(key, secret)
        facts = facts or await self._cache.load(key, partial(self._fetch, kind, secret), address)
        if not is_live(facts, clock.now()):
            is_session = facts.principal.via == "session"
            raise Refusal(Code.SESSION_EXPIRED if is_session else Code.API_TOKEN_EXPIRED)
        return facts

    async def _fetch(self, kind: str, secret: str) -> Facts:
        if kind == "token":
            return await self._of_token(secret)
        if kind == "jwt":
            return await self._of_jwt(secret)
        if kind == "session id":
            return await self._of_session(await grants.sessions.get(self._db, secret), "session")
        session = await grants.sessions.by_digest(self._db, crypto.digest(secret))
        return await self._of_session(session, "session")

    async def _owner(self, grant: G | None, otherwise: Code) -> tuple[User, G]:
        user = await users.get(self._db, grant.user_id) if grant else None
        if grant is None or user is None:
            raise Refusal(otherwise)
        if not user.active:
            raise Refusal(Code.ACCOUNT_INACTIVE)
        provider = grant.provider if isinstance(grant, Session) else None
        if validity.has_lost_access(self._config, user, provider):
            raise Refusal(otherwise, cause="its identity provider is no longer configured")
        return user, grant

    async def _of_session(self, found: Session | None, via: Via) -> Facts:
        gone = Code.SESSION_INVALID if via == "session" else Code.INVALID_AUTH_TOKEN
        user, session = await self._owner(found, gone)
        used_at = max(session.last_used_at, self._usage.sessions.get(session.id, 0))
        return Facts(
            self._roles.of_session(user, session, via),
            session_id=session.id,
            expires_at=validity.expiry(self._config, session),
            idle_limit=self._idle_limit,
            used_at=used_at,
            record_use_at=used_at + self._record_every,
        )

    async def _of_jwt(self, text: str) -> Facts:
        bearer = await self._jwts.verify(text)
        session = await grants.sessions.get(self._db, bearer.session_id)
        if session and not bearer.second_factor:
            session = replace(session, factor_at=None, trusted_device=False)
        facts = await self._of_session(session, "jwt")
        facts.expires_at = min(facts.expires_at, bearer.expires_at)
        return facts

    async def _of_other_issuer(self, key: str, text: str) -> Facts | None:
        """Outside the cache's queue, where a slow issuer would hold up everyone's look-ups."""
        issuer = self._issuers.get(unverified_issuer(text) or "")
        if issuer is None:
            return None
        principal, expires_at = await issuer.verify(text)
        facts = Facts(principal, expires_at=min(expires_at, clock.now() + _VERIFY_AGAIN_AFTER))
        self._cache.store(key, facts)
        return facts

    async def _of_token(self, secret: str) -> Facts:
        if not is_token(secret):
            message = "Send the token as `Authorization: Bearer gw_` and its 64 hex digits."
            raise Refusal(Code.INVALID_AUTH_TOKEN, message)
        found = await grants.tokens.by_digest(self._db, crypto.digest(secret))
        user, token = await self._owner(found, Code.INVALID_AUTH_TOKEN)
        return Facts(
            self._roles.of_token(user, token),
            token_id=token.id,
            expires_at=token.expires_at or math.inf,
            record_use_at=(token.last_used_at or 0) + _RECORD_USE_EVERY,
        )


def is_live(facts: Facts, now: float) -> bool:
    return now < facts.expires_at and now - facts.used_at < facts.idle_limit
