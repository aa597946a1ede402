"""Keeps one forked worker running for each listening socket."""

import os
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from gateway.server.watchdog import Watchdog
from gateway.services import logs
from gateway.services.logs import log, where_it_failed

SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)

_MIN_RESTART_INTERVAL = 1.0  # a worker that dies sooner is replaced only after this long
_KILL_AFTER = 3.0  # beyond the time that workers are given to drain
_STOP_PAUSE = 0.02


class Supervisor:
    """Forks the workers, passes signals on to them, and replaces any that die or freeze.

    A slot is restarted at most once a second. On shutdown, workers that overrun their time to drain
    are killed.
    """

    def __init__(
        self,
        sockets: list[socket.socket],
        work: Callable[[int, int, Callable[[], None]], None],
        on_hangup: Callable[[], None],
    ) -> None:
        """The sockets stay open here, so connections wait while a worker is being replaced.

        `work` gets a socket's index, a pipe that reaches EOF when this process ends for any
        reason, and a function to call regularly as its heartbeat.
        """
        self._sockets = sockets
        self._work = work
        self._on_hangup = on_hangup
        self._slot_of: dict[int, int] = {}
        self._watchdog = Watchdog(len(sockets))
        self._stopped: set[int] = set()
        self._killed: set[int] = set()  # replaced without waiting, as exiting may take long
        self._not_before = [0.0] * len(sockets)
        self._pipe_read, self._pipe_write = os.pipe()
        self._stopping = False
        for number in SIGNALS:
            signal.signal(number, self._on_signal)

    def _on_signal(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            self._on_hangup()
        else:
            self._stopping = True
        self._signal_workers(number)

    def _signal_workers(self, number: int) -> None:
        for pid in list(self._slot_of):
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def keep(self, pause: float) -> bool:
        """Replace dead and frozen workers, then sleep. Return False once it is time to stop."""
        self._reap()
        self._kill_frozen(pause)
        for slot in set(range(len(self._sockets))) - set(self._slot_of.values()):
            if time.monotonic() >= self._not_before[slot] and not self._stopping:
                self._not_before[slot] = time.monotonic() + _MIN_RESTART_INTERVAL
                self._fork(slot)
        time.sleep(pause)
        return not self._stopping

    def _reap(self) -> None:
        self._killed = {pid for pid in self._killed if not os.waitpid(pid, os.WNOHANG)[0]}
        for pid in list(self._slot_of):
            changed, status = os.waitpid(pid, os.WNOHANG | os.WUNTRACED | os.WCONTINUED)
            if not changed:
                continue
            self._stopped.discard(pid)
            if os.WIFSTOPPED(status):
                self._stopped.add(pid)
            elif not os.WIFCONTINUED(status):
                del self._slot_of[pid]
                if not self._stopping:
                    log.error("a worker died", pid=pid, status=os.waitstatus_to_exitcode(status))

    def _kill_frozen(self, pause: float) -> None:
        for pid, slot in list(self._slot_of.items()):
            if self._watchdog.is_frozen(slot, pid in self._stopped, pause):
                log.error("a worker is not responding, and is killed", pid=pid)
                os.kill(pid, signal.SIGKILL)
                del self._slot_of[pid]
                self._stopped.discard(pid)
                self._killed.add(pid)

    def _fork(self, slot: int) -> None:
        self._watchdog.reset(slot)
        signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)  # until the child has its own handlers
        try:
            if pid := os.fork():
                self._slot_of[pid] = slot
            else:
                self._run_worker(slot)
        except OSError as error:
            log.error("cannot start a worker", cause=error.strerror)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)

    def _run_worker(self, slot: int) -> None:
        status = 1
        try:
            self._slot_of = {}
            os.close(self._pipe_write)
            for other in set(self._sockets) - {self._sockets[slot]}:
                other.close()
            self._work(slot, self._pipe_read, partial(self._watchdog.beat, slot))
            status = 0
        except Exception as error:
            log.error("a worker failed", error=where_it_failed(error))
        finally:
            logs.drain()
            os._exit(status)

    def stop(self, drain_seconds: float) -> None:
        for listener in self._sockets:
            listener.close()
        self._signal_workers(signal.SIGTERM)
        deadline = time.monotonic() + drain_seconds + _KILL_AFTER
        while self._slot_of:
            if time.monotonic() > deadline:
                self._signal_workers(signal.SIGKILL)
            time.sleep(_STOP_PAUSE)
            self._reap()
            self._kill_frozen(_STOP_PAUSE)
