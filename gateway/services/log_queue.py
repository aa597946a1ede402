"""A bounded queue in front of an output, so that a reader that stalls cannot stall the server."""

import fcntl
import os
import select
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_MAX_BYTES = 4 << 20
_MAX_BYTES_FOR_REQUESTS = 3 << 20  # the rest is kept for rarer lines, such as errors
_LARGE_BACKLOG = 1 << 16


class LogQueue:
    """Queues lines for a thread to write, so that `put` never waits for the output.

    When the queue is full, new lines are dropped and counted, JSON access lines first. A forked
    process starts with an empty queue and its own thread.
    """

    def __init__(self, descriptor: int, on_dropped: Callable[[int], None] | None = None) -> None:
        """`on_dropped` is told how many lines were lost, once the output takes lines again."""
        self._descriptor = descriptor
        self._on_dropped = on_dropped
        self._lock_file = _lock_file()
        self._reset()
        os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self.dropped = 0
        self._reported = 0
        self._waiting: list[bytes] = []
        self._size = 0  # of what is waiting or being written
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def put(self, lines: str, *, are_requests: bool = False) -> None:
        data = lines.encode("utf-8", "backslashreplace")
        with self._changed:
            if self._size >= (_MAX_BYTES_FOR_REQUESTS if are_requests else _MAX_BYTES):
                self.dropped += data.count(b"\n")
                return
            self._waiting.append(data)
            self._size += len(data)
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="log", daemon=True)
                self._thread.start()
            self._changed.notify_all()

    def drain(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._size, seconds)

    def _run(self) -> None:
        # These signals are for the main thread, which blocks them while it forks.
        signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGTERM, signal.SIGINT, signal.SIGHUP))
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                data, self._waiting = b"".join(self._waiting), []
            with self._output_lock():
                lost = data.count(b"\n", self._write(data))
            with self._changed:  # reentrant, because `on_dropped` logs to this queue too
                self._size -= len(data)
                self.dropped += lost
                is_flowing = not lost and self._size < _MAX_BYTES
                if is_flowing and self._on_dropped and self.dropped > self._reported:
                    count, self._reported = self.dropped - self._reported, self.dropped
                    self._on_dropped(count)
                self._changed.notify_all()

    @contextmanager
    def _output_lock(self) -> Iterator[None]:
        """Lock the output, because a pipe would interleave the long lines of several workers.

        The system releases the lock of a process that dies.
        """
        self._lock(fcntl.LOCK_EX)
        try:
            yield
        finally:
            self._lock(fcntl.LOCK_UN)

    def _lock(self, operation: int) -> None:
        if self._lock_file is not None:
            with suppress(OSError):
                fcntl.lockf(self._lock_file, operation)

    def _write(self, data: bytes) -> int:
        """Returns how many bytes were written before a full disk or a closed pipe stopped it.

        A pipe takes PIPE_BUF bytes whole or not at all, so an exit leaves no half line. A large
        backlog goes in one call instead, because each call has to wait for the interpreter's lock.
        """
        written, step = 0, len(data) if len(data) > _LARGE_BACKLOG else select.PIPE_BUF
        while written < len(data):
            end = data.rfind(b"\n", written, written + step) + 1 or written + step
            try:
                written += os.write(self._descriptor, memoryview(data)[written:end])
            except BlockingIOError:  # the program that started this one made it non-blocking
                select.select((), (self._descriptor,), ())
            except OSError:
                break
        return written


def _lock_file() -> int | None:
    with suppress(OSError):
        if hasattr(os, "memfd_create"):  # a container may have no folder to write in
            return os.memfd_create("log-lock")
        with tempfile.TemporaryFile() as file:
            return os.dup(file.fileno())
    return None
