"""Ports, programs and waiting."""

import asyncio
import inspect
import os
import shutil
import socket
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
# Below the kernel's range for outgoing connections, in a block for each parallel test process.
_FIRST_PORT = 21000 + 1000 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:]) % 10000
_next_port = os.getpid() % 1000


def free_port():
    global _next_port
    while True:
        _next_port = (_next_port + 1) % 1000
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", _FIRST_PORT + _next_port))
            except OSError:
                continue
        return _FIRST_PORT + _next_port


def find_program(*names):
    path = os.pathsep.join([str(BIN), os.environ.get("PATH", ""), "/usr/sbin"])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None)


def program(*names, package):
    """Outside CI a missing program skips the test. In CI it fails it."""
    if found := find_program(*names):
        return found
    message = f"{names[0]} is missing: apt-get install {package}"
    raise pytest.fail.Exception(message) if os.environ.get("CI") else pytest.skip.Exception(message)


async def eventually(check, seconds=20):
    """Wait for something true. The limit is generous: tests do not measure speed."""
    deadline = time.monotonic() + seconds
    while True:
        result = check()
        if result := (await result if inspect.isawaitable(result) else result):
            return result
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(0.02)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def write_certificate(authority, folder):
    issued = authority.issue_cert("127.0.0.1", "localhost")
    issued.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    issued.private_key_pem.write_to_path(folder / "key.pem")
