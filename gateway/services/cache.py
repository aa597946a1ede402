"""The identity cache. It holds facts, never verdicts, and only while the feed vouches for them."""

import asyncio
import math
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field

from gateway.config.process import Limits
from gateway.errors import Code, Refusal
from gateway.model import Principal, Session, User
from gateway.services.feed import TRUST_SECONDS, Feed
from gateway.store.database import EVERYONE

# Few enough that a flood of made-up credentials gets only a small share of each loop turn.
_LOADS_AT_ONCE = 4
_ATTEMPTS = 3


@dataclass(slots=True, eq=False)
class Facts:
    principal: Principal
    session_id: str | None = None
    token_id: str | None = None
    # Only the gateway's own pages need these, and they would double an entry's size.
    user: User | None = None
    session: Session | None = None
    expires_at: float = math.inf
    idle_limit: float = math.inf
    used_at: float = 0
    record_use_at: float = math.inf
    stale: bool = False  # no longer tracked: whoever still holds these must load them again
    # Identity headers by app, each with the time until which it is good.
    prepared: dict[str, tuple[bytes, float]] = field(default_factory=dict)


class IdentityCache:
    def __init__(self, feed: Feed, limits: Limits) -> None:
        self._feed = feed
        self._size = limits.cache_entries
        self._patience = limits.database_timeout
        self._entries: OrderedDict[str, Facts] = OrderedDict()
        self._keys_of: dict[str, list[str]] = {}
        self._turns = asyncio.Semaphore(_LOADS_AT_ONCE)
        self._overtaken: dict[object, set[str]] = {}  # for each load under way

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: str) -> Facts | None:
        if time.monotonic() < self._feed.trusted_until:
            return self._entries.get(key)
        return None

    async def load(self, key: str, fetch: Callable[[], Awaitable[Facts]], address: str) -> Facts:
        # With the feed already silent, the database is probably down: do not wait long for it.
        patience = self._patience if self._feed.trusted else min(self._patience, TRUST_SECONDS)
        try:
            async with asyncio.timeout(patience), self._turns:
                return self.get(key) or await self._fetch(key, fetch)
        except TimeoutError:
            raise Refusal(Code.DATABASE_UNAVAILABLE, cause="look-ups are not finishing") from None

    async def _fetch(self, key: str, fetch: Callable[[], Awaitable[Facts]]) -> Facts:
        for _ in range(_ATTEMPTS):
            load = object()
            evicted = self._overtaken[load] = set()
            try:
                facts = await fetch()
            finally:
                del self._overtaken[load]
            if evicted.isdisjoint((EVERYONE, facts.principal.id)):
                self.store(key, facts)
                return facts
        # Read after this request arrived, so they serve for it, and for no other.
        facts.stale = True
        return facts

    def store(self, key: str, facts: Facts) -> None:
        self.drop(key)
        if len(self._entries) >= self._size:
            self.drop(next(iter(self._entries)))
        self._entries[key] = facts
        self._keys_of.setdefault(facts.principal.id, []).append(key)

    def drop(self, key: str) -> None:
        if facts := self._entries.pop(key, None):
            facts.stale = True
            keys = self._keys_of[facts.principal.id]
            keys.remove(key)
            if not keys:
                del self._keys_of[facts.principal.id]

    def evict(self, subjects: Collection[str]) -> None:
        for evicted in self._overtaken.values():
            evicted.update(subjects)
        for subject in list(self._keys_of) if EVERYONE in subjects else subjects:
            for key in self._keys_of.pop(subject, ()):
                self._entries.pop(key).stale = True
