"""Runs `python -m gateway` many times, each under a clock that is set to a recording's time.

Importing the program takes a second and the tests run it hundreds of times, so this process imports
it once and forks for each run. It reads one JSON request per line and answers with a number: the
pid for a request to start, the exit code for `{"wait": pid}`.
"""

import atexit
import gc
import io
import json
import os
import runpy
import signal
import sys
import time
from contextlib import redirect_stdout, suppress
from importlib import import_module

SLOW_IMPORTS = ("aiosmtplib", "asyncpg", "jinja2", "joserfc.jwt", "webauthn", "zxcvbn")
real_time, offset, exit_code = time.time, 0, None


def gateway(*arguments):
    sys.argv = ["gateway", *arguments]
    runpy.run_module("gateway", run_name="__main__")


def warm_up():
    for argument in ("--help", "schema"):
        with redirect_stdout(io.StringIO()), suppress(SystemExit):
            gateway(argument)
    for name in SLOW_IMPORTS:
        with suppress(ImportError):
            import_module(name)
    gc.freeze()


def become(request):
    global offset, exit_code
    offset = request["offset"]
    os.chdir(request["folder"])
    os.environ.update(request["variables"])
    for descriptor, path in enumerate(request["streams"]):
        opened = os.open(path, os.O_RDWR | os.O_CREAT)
        os.dup2(opened, descriptor)
        os.close(opened)
    try:
        gateway(*request["arguments"])
    except SystemExit as stop:
        exit_code = stop.code
        raise
    sys.exit()


def leave_quickly():
    """The last exit handler. Taking the interpreter apart costs more than most commands do."""
    if isinstance(exit_code, int):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(exit_code)


def main():
    atexit.register(leave_quickly)
    time.time = lambda: real_time() + offset
    time.time_ns = lambda: int(time.time() * 1e9)
    warm_up()
    running = set()
    while line := sys.stdin.readline():
        request = json.loads(line)
        if "wait" in request:
            answer = os.waitstatus_to_exitcode(os.waitpid(request["wait"], 0)[1])
            running.remove(request["wait"])
        elif answer := os.fork():
            running.add(answer)
        else:
            become(request)
        print(answer, flush=True)
    for pid in running:
        os.kill(pid, signal.SIGKILL)


if __name__ == "__main__":
    main()
