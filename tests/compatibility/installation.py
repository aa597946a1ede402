"""A gateway as its operator sees it: a folder, a database, a command and a port."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.compatibility.browser import Browser
from tests.support.system import free_port, is_listening


class Program:
    """The `gateway` command of one source tree. It sees none of our environment variables."""

    def __init__(self, source):
        self._launcher = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("launcher.py")],
            env={"PYTHONPATH": str(source), "PYTHONUTF8": "1", "LOGNAME": "operator"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def ask(self, **request):
        print(json.dumps(request, default=str), file=self._launcher.stdin, flush=True)
        return int(self._launcher.stdout.readline())

    def close(self):
        with suppress(subprocess.TimeoutExpired):
            self._launcher.communicate(timeout=5)
        if self._launcher.poll() is None:  # it waits for a command that hangs
            os.killpg(self._launcher.pid, signal.SIGKILL)
            self._launcher.wait()


class Installation:
    """Its clock starts at `moment` and runs on from there."""

    def __init__(self, program, folder, moment, **variables):
        self._program = program
        self._offset = moment - time.time()
        self._runs = 0
        self.folder = folder
        self.port = free_port()
        self.variables = {"HOME": folder, "XDG_RUNTIME_DIR": folder} | variables
        self.variables["LISTEN"] = f"127.0.0.1:{self.port}"

    def now(self):
        return time.time() + self._offset

    def _start(self, arguments, stdin=""):
        self._runs += 1
        streams = [self.folder / f"run{self._runs}.{name}" for name in ("in", "out", "err")]
        streams[0].write_text(stdin, "utf-8")
        pid = self._program.ask(
            arguments=arguments,
            folder=self.folder,
            variables={name: str(value) for name, value in self.variables.items()},
            offset=self._offset,
            streams=streams,
        )
        return pid, *streams[1:]

    def attempt(self, *arguments, stdin=""):
        pid, *outputs = self._start(arguments, stdin)
        code = self._program.ask(wait=pid)
        out, err = (path.read_text("utf-8") for path in outputs)
        assert "Traceback" not in err, err
        return subprocess.CompletedProcess(arguments, code, out, err)

    def run(self, *arguments, stdin=""):
        result = self.attempt(*arguments, stdin=stdin)
        assert result.returncode == 0, f"{arguments}: {result.stdout}{result.stderr}"
        return result.stdout.strip()

    @contextmanager
    def serving(self, *options):
        pid, _, log = self._start(["serve", *options])
        try:
            wait_until(
                lambda: is_listening(self.port) and self.browser().get("/_auth/readyz").ok,
                lambda: f"The gateway did not start: {log.read_text()}",
            )
            yield self
        finally:
            os.kill(pid, signal.SIGTERM)
            self._program.ask(wait=pid)
        assert "Traceback" not in log.read_text(), log.read_text()

    def output(self):
        """All that the latest command has printed."""
        paths = (self.folder / f"run{self._runs}.{name}" for name in ("out", "err"))
        return "".join(path.read_text("utf-8") for path in paths)

    def browser(self, credential=None):
        return Browser(self.port, **credential or {})


def wait_until(check, complaint):
    deadline = time.monotonic() + 30
    while not (result := check()):
        assert time.monotonic() < deadline, complaint()
        time.sleep(0.02)
    return result
