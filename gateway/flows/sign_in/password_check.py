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
    """Verifies a password under the sign-in rate limits, and audits a wrong one.

    An attempt is counted before the hash is checked, so parallel guesses cannot exceed a limit.
    """

    def __init__(
        self, config: Config, db: Database, hasher: Hasher, keyring: crypto.Keyring
    ) -> None:
        self._config = config
        self._db = db
        self._hasher = hasher
        self._keyring = keyring

    async def verify(self, browser: Browser, user: User | None, name: str, password: str) -> str:
        """Return the hash to store, which may be an upgraded one, or raise a `Refusal`.

        An unknown name causes the same work as a wrong password.
        """
        try:
            return await self._verify(browser, user, name, password)
        except Refusal as refusal:
            if refusal.code in (Code.RATE_LIMIT_EXCEEDED, Code.OVERLOADED):
                await asyncio.sleep(_REFUSAL_DELAY)
            raise

    async def _verify(self, browser: Browser, user: User | None, name: str, password: str) -> str:
        async with self._hasher.turn():
            visible, silent = await self._limits(browser, user, name)
            await rate_limits.check(self._db, visible)  # so that a flood takes no write lock
            async with self._db.transaction() as tx:
                await rate_limits.spend(tx, visible)
                within_limits = await rate_limits.try_to_spend(tx, silent)
            try:
                stored = user.password_hash if user and within_limits else None
                hash_to_store = await self._hasher.verify(stored, password)
            except Refusal as refusal:
                reason = refusal.cause or ("wrong password" if within_limits else "locked out")
                async with self._db.transaction() as tx:
                    await audit.record_failure(
                        tx,
                        self._config.audit,
                        browser.actor(),
                        user,
                        reason if user else "unknown user",
                    )
                raise
            async with self._db.transaction() as tx:
                for limits in filter(None, (visible, silent)):
                    await counters.delete(tx, limits[0].key)
                    await rate_limits.refund(tx, limits[1:])
        return hash_to_store

    async def _limits(
        self, browser: Browser, user: User | None, name: str
    ) -> tuple[list[Limit], list[Limit]]:
        """Return the limits that answer 429, and those past which every password counts as wrong.

        The first count by the name as typed, and the second by the account. A 429 for the account
        would tell an anonymous client that a username and an e-mail address belong together.
        """
        rates, typed = self._config.rate_limits, self._keyring.keyed_hash(name_key(name))
        account = user.id if user else f"unknown:{typed}"
        digests = [crypto.digest(secret) for secret in browser.devices]
        if device := await devices.find(self._db, account, digests, clock.now()):
            # A browser that has signed in before has its own counter, which others cannot use up.
            return [limit(rates, "sign_in", account, device.id)], []
        network = rate_limits.network_of(browser.address)
        visible, silent = (
            [limit(rates, "sign_in", key, network), limit(rates, "sign_in_per_account", key)]
            for key in (typed, account)
        )
        return [*visible, limit(rates, "sign_in_per_address", source=network)], silent
