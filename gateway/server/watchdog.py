"""Tells a frozen worker from a busy one, by a heartbeat in memory that the processes share."""

import mmap

_STOPPED_SECONDS = 2  # for a worker that a signal has stopped
_SILENT_SECONDS = 60  # for any other, which may be starting, reloading or short of CPU


class Watchdog:
    """Tracks how long each worker has gone without a heartbeat. Create it before forking."""

    def __init__(self, workers: int) -> None:
        self._beats = mmap.mmap(-1, workers)
        self._silent = [0.0] * workers
        self._stopped = [0.0] * workers

    def beat(self, slot: int) -> None:
        """Called by a worker's event loop."""
        self._beats[slot] = 1

    def reset(self, slot: int) -> None:
        self._silent[slot] = self._stopped[slot] = 0

    def is_frozen(self, slot: int, stopped: bool, seconds: float) -> bool:
        """`seconds` is the pause that the supervisor asked for, not the time that passed.

        That way, time during which the supervisor itself was suspended counts against no worker.
        """
        if self._beats[slot]:
            self._beats[slot] = 0
            self.reset(slot)
        self._silent[slot] += seconds
        self._stopped[slot] = self._stopped[slot] + seconds if stopped else 0
        return self._stopped[slot] > _STOPPED_SECONDS or self._silent[slot] > _SILENT_SECONDS
