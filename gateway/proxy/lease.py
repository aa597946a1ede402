"""An exchange or a tunnel passes bytes only while it has a lease: a permission that soon expires.

`server/streams.py` checks open connections and renews their leases several times a second. If the
process was frozen, the leases have expired, so data that arrived meanwhile waits for a new check.
"""

from time import monotonic

FIRST_SECONDS = 0.9


class Leased:
    """The base of `Exchange` and `Tunnel`, which hold data back while their lease has expired.

    A subclass checks `monotonic() > valid_until` before each chunk. `renew` never shortens the
    lease, and calls `_pass_held` if data was held.
    """

    __slots__ = ("_is_holding", "valid_until")
    _is_holding: bool
    valid_until: float  # on the monotonic clock

    def renew(self, until: float) -> None:
        if until > max(self.valid_until, monotonic()):
            self.valid_until = until
            if self._is_holding:
                self._is_holding = False
                self._pass_held()

    def _pass_held(self) -> None:
        raise NotImplementedError
