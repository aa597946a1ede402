"""With `dev: true`, records this process's latest SQL statements, without their parameters."""

import traceback
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from gateway import clock
from gateway.services.logs import current_request
from gateway.store.database import Database

_MAX_STATEMENTS = 500
_PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True)
class PoolState:
    size: int
    in_use: int
    waiting: int


@dataclass(frozen=True)
class Statement:
    at: float
    sql: str
    milliseconds: float
    call_site: str
    request: str | None
    pool: PoolState


def _call_site() -> str:
    """The innermost frame above the store."""
    for frame, line in traceback.walk_stack(None):
        path = Path(frame.f_code.co_filename)
        if path.is_relative_to(_PACKAGE) and path.parent.name != "store" and path != Path(__file__):
            return f"{path.relative_to(_PACKAGE)}:{line} in {frame.f_code.co_name}"
    return "background"


class QueryMonitor:
    def __init__(self, db: Database) -> None:
        self.statements: deque[Statement] = deque(maxlen=_MAX_STATEMENTS)
        self._readers = db.driver.readers

    @property
    def pool(self) -> PoolState:
        return PoolState(self._readers.size, self._readers.in_use, self._readers.waiting)

    def observe(self, sql: str, seconds: float) -> None:
        info = current_request.get()
        request = f"{info.method} {ascii(info.path[:200])[1:-1]} ({info.id})" if info else None
        self.statements.appendleft(
            Statement(clock.now(), sql, round(seconds * 1000, 2), _call_site(), request, self.pool)
        )
