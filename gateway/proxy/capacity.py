"""Keeps a worker within `limits.connections`, by closing the connection that is needed least.

A connection that arrives at the limit takes the place of one that has been idle for a while. If
there is none, it waits in a small overflow until its first request shows who it is.
"""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable
from time import monotonic
from typing import Protocol

OVERFLOW = 32
_MIN_IDLE_SECONDS = 1.0  # on a connection idle for less, a request is probably about to arrive
# A scan visits every connection, so its result is reused for this many seconds per connection.
_SCAN_SECONDS = 25e-6


class Connection(Protocol):
    @property
    def idle_since(self) -> float | None:
        """When it opened, or a request last began or ended. None while it awaits a response."""

    @property
    def admission(self) -> object:
        """The admission of the request that it is relaying, if there is one."""

    def abort(self) -> None: ...


class Capacity:
    """Tracks a worker's connections, and chooses which to close when there are too many.

    It admits a connection only within `limit`, and lets up to `OVERFLOW` others wait. Only idle
    connections, anonymous streams and connections in the overflow are evicted.
    """

    def __init__(self, limit: int, anonymous_source: Callable[[object], str | None]) -> None:
        """`anonymous_source` gives an admission's network, or None if it is a signed-in user's."""
        self.limit = limit
        self.evicted = 0
        self._source_of = anonymous_source
        self._admitted: dict[Connection, None] = {}  # oldest first
        self._overflow: OrderedDict[Connection, None] = OrderedDict()
        self._replaces: dict[Connection, Connection] = {}
        self._idle: deque[tuple[float, Connection]] = deque()
        self._streams: dict[str, deque[tuple[object, Connection]]] = {}
        self._next_scan_at = 0.0

    def add(self, connection: Connection) -> bool:
        """False if it is in the overflow, and must be admitted before its request is served."""
        if earlier := self._replaces.pop(connection, None):
            self.remove(earlier)
        if self._make_room(idle_before=monotonic() - _MIN_IDLE_SECONDS):
            self._admitted[connection] = None
            return True
        self._overflow[connection] = None
        if len(self._overflow) > OVERFLOW:
            oldest = next(iter(self._overflow))
            if not self.admit(oldest):
                self._evict(oldest)
        return False

    def hand_over(self, handshake: Connection, connection: Connection) -> None:
        """When `connection` is added, it takes the place of its own TLS handshake."""
        self._replaces[connection] = handshake

    def remove(self, connection: Connection) -> None:
        self._admitted.pop(connection, None)
        self._overflow.pop(connection, None)
        self._replaces.pop(connection, None)

    def admit(self, connection: Connection) -> bool:
        """Move it out of the overflow, if there is room or an idle connection can give way."""
        if connection in self._overflow and self._make_room(idle_before=monotonic()):
            del self._overflow[connection]
            self._admitted[connection] = None
        return connection in self._admitted

    def displace(self, connection: Connection, source: str | None) -> bool:
        """Admit it by evicting the oldest stream of the network with the most anonymous streams.

        That network must keep at least as many streams as `source` will then have. `source` is
        the new connection's network, or None for a signed-in user.
        """
        own = len(self._streams.get(source, ())) if source is not None else 0
        most = max(self._streams.values(), key=len, default=deque())
        while connection in self._overflow and len(most) >= own + 2:
            admission, other = most.popleft()
            if other in self._admitted and other.admission is admission:
                self._evict(other)
                del self._overflow[connection]
                self._admitted[connection] = None
        return connection in self._admitted

    def _make_room(self, idle_before: float) -> bool:
        if len(self._admitted) < self.limit:
            return True
        if monotonic() >= self._next_scan_at:
            self._scan()
        while self._idle and self._idle[0][0] <= idle_before:
            since, connection = self._idle.popleft()
            if connection in self._admitted and connection.idle_since == since:
                self._evict(connection)
                if len(self._admitted) < self.limit:  # a reload may have lowered the limit
                    return True
        return False

    def _scan(self) -> None:
        """List the candidates for eviction. Doing so only at the limit keeps requests cheap."""
        idle = []
        self._streams = defaultdict(deque)
        for connection in self._admitted:
            if (since := connection.idle_since) is not None:
                idle.append((since, connection))
            elif (admission := connection.admission) and (
                source := self._source_of(admission)
            ) is not None:
                self._streams[source].append((admission, connection))
        self._idle = deque(sorted(idle, key=lambda entry: entry[0]))
        self._next_scan_at = monotonic() + len(self._admitted) * _SCAN_SECONDS

    def _evict(self, connection: Connection) -> None:
        self.evicted += 1
        self.remove(connection)
        connection.abort()
