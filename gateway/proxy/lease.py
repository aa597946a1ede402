"""A relay passes bytes only while its permission is fresh.

Whoever judges open connections renews each one's lease several times a second. In a process that
was frozen the leases have run out, so whatever arrived meanwhile waits for a new verdict.
"""

from time import monotonic

FIRST_SECONDS = 0.9


class Leased:
    """Before each chunk, a subclass checks `monotonic() > valid_until` and, if so, holds it."""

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
