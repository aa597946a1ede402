"""Housekeeping in the database, done only as far as the clock can be believed."""

from gateway import clock
from gateway.config.root import Config
from gateway.services.clock_guard import ClockGuard
from gateway.services.logs import log
from gateway.store import future_times, outbox, upkeep
from gateway.store.database import Database

_MAIL_IS_TRIED_FOR = 86400


class Sweeper:
    def __init__(self, db: Database) -> None:
        self.guard = ClockGuard()
        self._db = db

    async def sweep(self, config: Config) -> None:
        async with self._db.transaction() as tx:
            reading = await self.guard.read(tx)
        if reading.jump_was_undone:
            await self.retry_mail()
        # A clock in doubt may be behind, and then every row looks as if it came from the future.
        if reading.is_believed and (
            count := await future_times.correct(self._db, config, reading.now)
        ):
            log.warning("corrected times that a clock running ahead had written", values=count)
        await upkeep.sweep(self._db, reading.surely_past, config.audit.retention)

    async def retry_mail(self) -> None:
        """While the clock was ahead, any mail that failed looked too old to try again."""
        now = clock.now()
        async with self._db.transaction() as tx:
            await outbox.revive(tx, now, written_after=now - _MAIL_IS_TRIED_FOR)
