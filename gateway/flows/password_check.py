"""Checking a password, within the limits on guessing."""

import asyncio

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.passwords import Hasher
from gateway.errors import Code, Refusal
from gateway.flows.caller import Browser
from gateway.model import User, name_key
from gateway.services import audit, rate_limits
from gateway.services.rate_limits import Limit, limit
from gateway.store import counters, devices
from gateway.store.database import Database

# Slows a flood of refused sign-ins enough that answering it takes little of the event loop.
_REFUSAL_DELAY = 0.25


class PasswordCheck:
    def __init__(
        self, config: Config, db: Database, hasher: Hasher, keyring: crypto.Keyring
    ) -> None:
        self._config = config
        self._db = db
        self._hasher = hasher
        self._keyring = keyring

    async def verify(self, browser: Browser, user: User | None, name: str, password: str) -> str:
        """Returns the hash to keep. An unknown name does the same work as a wrong password."""
        try:
            return await self._verify(browser, user, name, password)
        except Refusal as refusal:
            if refusal.code in (Code.RATE_LIMIT_EXCEEDED, Code.OVERLOADED):
                await asyncio.sleep(_REFUSAL_DELAY)
            raise

    async def _verify(self, browser: Browser, user: User | None, name: str, password: str) -> str:
        async with self._hasher.turn():
            limits = await self._limits(browser, user, name)
            await rate_limits.check(self._db, limits)  # spares a flood the write lock
            async with self._db.transaction() as tx:
                await rate_limits.spend(tx, limits)
            try:
                kept = await self._hasher.verify(user.password_hash if user else None, password)
            except Refusal:
                reason = "wrong password" if user else "unknown user"
                async with self._db.transaction() as tx:
                    await audit.record_failure(
                        tx, self._config.audit, browser.actor(), user, reason
                    )
                raise
            async with self._db.transaction() as tx:
                await rate_limits.refund(tx, limits[1:])
                await counters.delete(tx, limits[0].key)
        return kept

    async def _limits(self, browser: Browser, user: User | None, name: str) -> list[Limit]:
        rates = self._config.rate_limits
        account = user.id if user else self._keyring.blind(name_key(name))
        digests = [crypto.digest(secret) for secret in browser.devices]
        if device := await devices.find(self._db, account, digests, clock.now()):
            # A browser that has signed in before has a counter that no stranger can reach.
            return [limit(rates, "sign_in", account, device.id)]
        network = rate_limits.network_of(browser.address)
        return [
            limit(rates, "sign_in", account, network),
            limit(rates, "sign_in_per_address", source=network),
            limit(rates, "sign_in_per_account", account),
        ]
