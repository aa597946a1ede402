"""Defers calls to the event loop's next iteration. The package's docstring says why."""

import asyncio
from collections.abc import Callable
from contextvars import Context


class Batch:
    """Like `call_soon`, but the calls share one handle, and none inherits its caller's context.

    Calls run in the order in which they were added. An exception in one does not stop the rest.
    """

    __slots__ = ("_calls", "_loop")

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._calls: list[Callable[[], None]] = []

    def add(self, call: Callable[[], None]) -> None:
        if not self._calls:
            self._loop.call_soon(self._run, context=Context())
        self._calls.append(call)

    def _run(self) -> None:
        calls, self._calls = self._calls, []
        for call in calls:
            try:
                call()
            except Exception as error:
                self._loop.call_exception_handler({"message": "a call failed", "exception": error})
