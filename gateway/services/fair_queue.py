"""A semaphore that serves groups in rotation, so that a large one cannot crowd out the rest."""

import asyncio
from collections import OrderedDict
from collections.abc import Hashable

Turn = asyncio.Future[None]


class FairQueue:
    """Gives a turn to at most `at_once` callers at a time, and queues the others by group.

    Groups are served round-robin, and the callers within a group in order of arrival.
    """

    def __init__(self, at_once: int, max_waiting: int) -> None:
        self._free = at_once
        self._max_waiting = max_waiting
        self._groups: OrderedDict[Hashable, OrderedDict[Turn, None]] = OrderedDict()

    def join(self, group: Hashable) -> Turn | None:
        """A future that is done when it is the caller's turn, or None if its group is full.

        The caller must not cancel the future, and must `leave` whether or not its turn came.
        """
        turn: Turn = asyncio.get_running_loop().create_future()
        if self._free:
            self._free -= 1
            turn.set_result(None)
            return turn
        waiting = self._groups.setdefault(group, OrderedDict())
        if len(waiting) >= self._max_waiting:
            return None
        waiting[turn] = None
        return turn

    def leave(self, group: Hashable, turn: Turn) -> None:
        if not turn.done():
            self._remove(group, turn)
        elif self._groups:
            group, waiting = next(iter(self._groups.items()))
            self._groups.move_to_end(group)
            following = next(iter(waiting))
            self._remove(group, following)
            following.set_result(None)
        else:
            self._free += 1

    def _remove(self, group: Hashable, turn: Turn) -> None:
        del self._groups[group][turn]
        if not self._groups[group]:
            del self._groups[group]
