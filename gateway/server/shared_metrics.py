"""Memory shared by the forked workers, where each publishes its metrics for the others."""

import json
import mmap
import struct
import zlib

from gateway.services.metric_counts import Sample

_SLOT_SIZE = 4 << 20  # for each worker; only the pages that are written use memory
_HEADER = struct.Struct("II")  # length and checksum


class SharedMetrics:
    """One slot of samples for each worker. Create it before forking.

    There is no lock, because a killed worker might never release it. A checksum detects a
    half-written slot instead.
    """

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._memory = mmap.mmap(-1, workers * _SLOT_SIZE)
        self._last_read: list[dict[Sample, float]] = [{} for _ in range(workers)]

    def post(self, slot: int, samples: dict[Sample, float]) -> None:
        data = json.dumps(list(samples.items())).encode()
        if len(data) <= _SLOT_SIZE - _HEADER.size:
            data = _HEADER.pack(len(data), zlib.crc32(data)) + data
            self._memory[slot * _SLOT_SIZE : slot * _SLOT_SIZE + len(data)] = data

    def read(self, slot: int) -> dict[Sample, float]:
        """Return the slot's samples, or the last good ones if it stays half written."""
        start = slot * _SLOT_SIZE + _HEADER.size
        for _ in range(100):
            size, checksum = _HEADER.unpack_from(self._memory, slot * _SLOT_SIZE)
            data = self._memory[start : start + min(size, _SLOT_SIZE)]
            if zlib.crc32(data) == checksum:
                self._last_read[slot] = {tuple(key): n for key, n in json.loads(data or b"[]")}
                break
        return self._last_read[slot]
