"""A limit on the work that one URL may cause.

Work is counted and not timed, so a URL gets the same answer on every machine and under any load.
A unit is about the time that it takes to scan one character. Each operation spends its worst-case
cost before it runs.
"""

import math

from gateway.errors import Code, Refusal

_USUAL_URL_SIZE = 16 * 1024


def allowance(units: int, text: str) -> int:
    """Scale `units` up for text over 16 KiB, which arrives only if the size limits were raised."""
    return units if len(text) <= _USUAL_URL_SIZE else units * len(text) // _USUAL_URL_SIZE


class Budget:
    """The units of work that are left. `spend` raises a refusal once they are exceeded."""

    __slots__ = ("_message", "left")

    def __init__(self, units: float = math.inf, message: str | None = None) -> None:
        self.left = units
        self._message = message

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise Refusal(Code.INVALID_REQUEST, self._message)
