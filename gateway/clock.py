"""The wall clock, in one place so that tests can move it. Call it as `clock.now()`."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

now: Callable[[], float] = time.time


def iso(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
