"""The identity cache. It holds facts, never verdicts, and only while the feed vouches for them."""

import asyncio
import math
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from gateway.config.process import Limits
from gateway.errors import Code, Refusal
from gateway.model import Principal, Session, User
from gateway.services.change_feed import TRUST_SECONDS, ChangeFeed
from gateway.services.fair_queue import FairQueue, Turn
from gateway.services.rate_limits import network_of
from gateway.store.database import EVERYONE

# Few enough that a flood of made-up credentials gets only a small share of each loop turn.
_LOADS_AT_ONCE = 4
_MOST_WAITING = 1024  # from one network, with one kind of credential
_LONGEST_WAIT = 5  # times `limits.database_timeout`, while the database answers others
_REFUSAL_PAUSE = 1  # or a client that is refused at once would ask again at once
_SHARE_SECONDS = 0.05
_DIGEST_LENGTH = 64
_ATTEMPTS = 3


@lru_cache(maxsize=16384)
def source_of(address: str) -> str:
    """Who counts as one client. An address that cannot be read stands for itself."""
    try:
        return network_of(address)
    except ValueError:
        return address


@dataclass(slots=True, eq=False)
class CachedIdentity:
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
    def __init__(self, change_feed: ChangeFeed, limits: Limits) -> None:
        self._change_feed = change_feed
        self._size = limits.cache_entries
        self._patience = limits.database_timeout
        self._entries: OrderedDict[str, CachedIdentity] = OrderedDict()
        self._keys_of: dict[str, list[str]] = {}
        self._turns = FairQueue(_LOADS_AT_ONCE, _MOST_WAITING)
        self._loading: dict[str, asyncio.Event] = {}
        self._answered_at = -math.inf
        self._overtaken: dict[object, set[str]] = {}  # for each load under way

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: str) -> CachedIdentity | None:
        if time.monotonic() < self._change_feed.trusted_until:
            return self._entries.get(key)
        return None

    async def load(
        self, key: str, fetch: Callable[[], Awaitable[CachedIdentity]], address: str
    ) -> CachedIdentity:
        """`key` is the kind of credential and its digest.

        Requests with one key share a look-up only through the cache, which knows whether the
        result still holds. A refusal is not shared, for it may be older than the request.
        """
        arrived = time.monotonic()
        if first := self._loading.get(key):
            with suppress(TimeoutError):  # it may be in a long queue, or on a dead connection
                async with asyncio.timeout(_SHARE_SECONDS):
                    await first.wait()
            return self.get(key) or await self._load_in_turn(key, fetch, address, arrived)
        done = self._loading[key] = asyncio.Event()
        try:
            return await self._load_in_turn(key, fetch, address, arrived)
        finally:
            del self._loading[key]
            done.set()

    async def _load_in_turn(
        self, key: str, fetch: Callable[[], Awaitable[CachedIdentity]], address: str, arrived: float
    ) -> CachedIdentity:
        # By kind too, so that made-up tokens do not hold up the browsers at the same address.
        group = source_of(address), key[:-_DIGEST_LENGTH]
        # With the feed already silent, the database is probably down: do not wait long for it.
        patience = (
            self._patience if self._change_feed.trusted else min(self._patience, TRUST_SECONDS)
        )
        turn = self._turns.join(group)
        if turn is None:
            await asyncio.sleep(_REFUSAL_PAUSE)
            raise Refusal(Code.OVERLOADED, cause="too many look-ups from one address are waiting")
        try:
            await self._wait_for(turn, arrived, patience)
            async with asyncio.timeout(self._time_left(arrived, patience)):
                return self.get(key) or await self._fetch(key, fetch)
        except TimeoutError:
            raise Refusal(Code.DATABASE_UNAVAILABLE, cause="look-ups are not finishing") from None
        finally:
            self._turns.leave(group, turn)

    def _time_left(self, arrived: float, patience: float) -> float:
        """Until the database counts as down. Time in a queue that moves is not held against it."""
        return max(arrived, self._answered_at) + patience - time.monotonic()

    async def _wait_for(self, turn: Turn, arrived: float, patience: float) -> None:
        while not turn.done():
            if (left := self._time_left(arrived, patience)) <= 0:
                raise TimeoutError
            if (allowed := arrived + _LONGEST_WAIT * patience - time.monotonic()) <= 0:
                raise Refusal(Code.OVERLOADED, cause="too many look-ups are waiting")
            await asyncio.wait([turn], timeout=min(left, allowed))

    async def _fetch(
        self, key: str, fetch: Callable[[], Awaitable[CachedIdentity]]
    ) -> CachedIdentity:
        for _ in range(_ATTEMPTS):
            load, started = object(), time.monotonic()
            evicted = self._overtaken[load] = set()
            try:
                identity = await fetch()
            except Refusal as refusal:
                if refusal.code is not Code.DATABASE_UNAVAILABLE:
                    self._answered_at = time.monotonic()
                raise
            finally:
                del self._overtaken[load]
            self._answered_at = time.monotonic()
            # The process may have been frozen meanwhile, and not yet know what overtook the load.
            is_in_doubt = (
                self._answered_at - started > TRUST_SECONDS and not self._change_feed.trusted
            )
            if not is_in_doubt and evicted.isdisjoint((EVERYONE, identity.principal.id)):
                self.store(key, identity)
                return identity
        # Read after this request arrived, so they serve for it, and for no other.
        identity.stale = True
        return identity

    def store(self, key: str, identity: CachedIdentity) -> None:
        self.drop(key)
        if len(self._entries) >= self._size:
            self.drop(next(iter(self._entries)))
        self._entries[key] = identity
        self._keys_of.setdefault(identity.principal.id, []).append(key)

    def drop(self, key: str) -> None:
        if identity := self._entries.pop(key, None):
            identity.stale = True
            keys = self._keys_of[identity.principal.id]
            keys.remove(key)
            if not keys:
                del self._keys_of[identity.principal.id]

    def evict(self, user_ids: Collection[str]) -> None:
        for evicted in self._overtaken.values():
            evicted.update(user_ids)
        for user_id in list(self._keys_of) if EVERYONE in user_ids else user_ids:
            for key in self._keys_of.pop(user_id, ()):
                self._entries.pop(key).stale = True
