"""Listing and revoking sessions, and issuing a JWT for one."""

from dataclasses import replace

from gateway import clock
from gateway.config.root import Config
from gateway.credentials.jwts import Jwts
from gateway.flows.caller import Caller
from gateway.flows.tokens.revocation import Revocable
from gateway.model import Session
from gateway.policy import validity
from gateway.services import audit, rate_limits
from gateway.store import credentials
from gateway.store.database import Database


class Sessions(Revocable[Session]):
    """Lists and revokes sessions. Lists omit those that are not live under this configuration."""

    def __init__(self, config: Config, db: Database) -> None:
        super().__init__(db, credentials.sessions, "session")
        self._config = config

    def is_live(self, record: Session) -> bool:
        return validity.is_live(self._config, record, clock.now())

    async def issue_jwt(self, caller: Caller, jwts: Jwts) -> tuple[str, int]:
        limits = [rate_limits.limit(self._config.rate_limits, "jwt", caller.user.id)]
        await rate_limits.check(self._db, limits)
        async with self._db.transaction() as tx:
            await rate_limits.spend(tx, limits)
            name = caller.user.username
            await audit.record(tx, caller.actor, "session.jwt_issued", name, id=caller.session.id)
        session = caller.session
        return await jwts.issue(replace(session, expires_at=validity.expiry(self._config, session)))
