"""Spreads costly work over time, so that it takes only a share of the event loop."""

import asyncio
import time

from gateway.errors import Code, Refusal


class Pacer:
    """Delays callers so that, on average, they process at most `bytes_per_second` between them."""

    def __init__(self, bytes_per_second: float) -> None:
        self._rate = bytes_per_second
        self._free_at = 0.0

    async def wait(self, size: int, longest: float) -> None:
        """Wait for a turn to process `size` bytes. Refuse at once if the wait exceeds `longest`."""
        now = time.monotonic()
        pause = max(0.0, self._free_at - now)
        if pause > longest:
            raise Refusal(Code.OVERLOADED, cause="too many large bodies are waiting to be parsed")
        self._free_at = now + pause + size / self._rate
        if pause:
            await asyncio.sleep(pause)
