"""A limit on the work that one URL may cause.

Work is counted and not timed, so a URL gets the same answer on every machine and under any load.
A unit is about the time that it takes to scan one character. Each operation pays before it runs,
at the price of its worst input.
"""

import math

from gateway.errors import Code, Refusal

_USUAL_URL_SIZE = 16 * 1024


def allowance(units: int, text: str) -> int:
    """Only an operator who raised the size limits sees longer text. It gets more in proportion."""
    return units if len(text) <= _USUAL_URL_SIZE else units * len(text) // _USUAL_URL_SIZE


class Budget:
    __slots__ = ("_message", "left")

    def __init__(self, units: float = math.inf, message: str | None = None) -> None:
        self.left = units
        self._message = message

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise Refusal(Code.INVALID_REQUEST, self._message)
