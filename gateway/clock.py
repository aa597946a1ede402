"""The wall clock, in one place so that tests can move it. Call it as `clock.now()`."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

now: Callable[[], float] = time.time


def iso(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def from_iso(text: str) -> float:
    """Parse an ISO 8601 time, taken as UTC if it has no offset. Raises ValueError."""
    moment = datetime.fromisoformat(text.strip())
    if not 1970 <= moment.year < 9000:
        raise ValueError(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
