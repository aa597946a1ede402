"""Memory that forked workers share, where each posts its figures for the others to read."""

import json
import mmap
import struct
import zlib

from gateway.services.metric_counts import Sample

_ROOM = 4 << 20  # for each worker; only what is written takes memory
_HEAD = struct.Struct("II")  # length and checksum


class SharedMetrics:
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._memory = mmap.mmap(-1, workers * _ROOM)
        self._last_read: list[dict[Sample, float]] = [{} for _ in range(workers)]

    def post(self, slot: int, samples: dict[Sample, float]) -> None:
        data = json.dumps(list(samples.items())).encode()
        if len(data) <= _ROOM - _HEAD.size:
            data = _HEAD.pack(len(data), zlib.crc32(data)) + data
            self._memory[slot * _ROOM : slot * _ROOM + len(data)] = data

    def read(self, slot: int) -> dict[Sample, float]:
        """There is no lock for a killed worker to hold. A post that is half written is not read."""
        start = slot * _ROOM + _HEAD.size
        for _ in range(100):
            size, checksum = _HEAD.unpack_from(self._memory, slot * _ROOM)
            data = self._memory[start : start + min(size, _ROOM)]
            if zlib.crc32(data) == checksum:
                self._last_read[slot] = {tuple(key): n for key, n in json.loads(data or b"[]")}
                break
        return self._last_read[slot]
