"""The change feed follows the change log, so that each process learns of the others' writes."""

import asyncio
import time
from collections.abc import Callable, Collection
from contextlib import suppress

from gateway.errors import Refusal, describe
from gateway.services.logs import log
from gateway.store import changes
from gateway.store.database import EVERYONE, Database

TRUST_SECONDS = 1.0
_POLL_SECONDS = 0.1
# Shorter than TRUST_SECONDS, so that a hung connection is replaced while the feed is still trusted.
_POLL_TIMEOUT = 0.5


class ChangeFeed:
    """Polls the change log and tells its subscribers which users have changed.

    It is `trusted` for `TRUST_SECONDS` from the start of its last successful poll. If it may have
    missed entries, it reports that `EVERYONE` has changed.
    """

    def __init__(self, db: Database) -> None:
        self.trusted_until = time.monotonic()  # on the monotonic clock
        self.subscribers: list[Callable[[Collection[str]], None]] = []
        self._db = db
        self._position: changes.Change | None = None
        self._failing = False
        self._wake = asyncio.Event()
        db.on_change = self._publish
        db.driver.on_notify = self._wake.set

    @property
    def trusted(self) -> bool:
        return time.monotonic() < self.trusted_until

    @property
    def lag(self) -> float:
        """Seconds since the log was last known to be read to its end."""
        return time.monotonic() - self.trusted_until + TRUST_SECONDS

    def _publish(self, subjects: Collection[str]) -> None:
        for subscriber in self.subscribers:
            subscriber(subjects)

    async def poll(self) -> None:
        started = time.monotonic()
        last = self._position
        found = [] if last is None else await changes.starting_with(self._db, last)
        if found and found[0] == last and len(found) < changes.BATCH:
            self._position = found[-1]
            if len(found) > 1:
                self._publish({change.subject for change in found[1:]})
        else:
            # This is the first poll, or the feed is too far behind, or its last entry is gone
            # because the log was swept or the database was restored.
            self._position = await changes.latest(self._db)
            self._publish([EVERYONE])
        self.trusted_until = started + TRUST_SECONDS

    async def follow(self) -> None:
        while True:
            self._wake.clear()
            try:
                async with asyncio.timeout(None if self._failing else _POLL_TIMEOUT):
                    await self.poll()
            except (Refusal, TimeoutError) as error:
                if not self._failing:
                    cause = error.cause if isinstance(error, Refusal) else describe(error)
                    log.warning("cannot read the change log", cause=cause)
                self._failing = True
                await self._db.driver.close()  # idle connections have probably died with this one
            else:
                if self._failing:
                    log.info("reading the change log again")
                self._failing = False
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._wake.wait()
