"""Spreads costly work over time, so that it takes only a share of the event loop."""

import asyncio
import time

from gateway.errors import Code, Refusal


class Pacer:
    def __init__(self, bytes_per_second: float) -> None:
        self._rate = bytes_per_second
        self._free_at = 0.0

    async def wait(self, size: int, longest: float) -> None:
        """Wait until the bytes of earlier callers have had their time, or refuse at once."""
        now = time.monotonic()
        pause = max(0.0, self._free_at - now)
        if pause > longest:
            raise Refusal(Code.OVERLOADED, cause="too many large bodies are waiting to be parsed")
        self._free_at = now + pause + size / self._rate
        if pause:
            await asyncio.sleep(pause)
