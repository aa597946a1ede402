"""Listening sockets."""

import errno
import os
import resource
import socket
import stat
import sys
from contextlib import suppress

from gateway.config.values import split_host_port
from gateway.errors import Problem

BACKLOG = 2048


def bind_for_workers(address: str, workers: int) -> list[socket.socket]:
    """Return a listening socket for each worker.

    On Linux each gets its own TCP socket with SO_REUSEPORT, because the kernel spreads connections
    evenly over those. Elsewhere, and for a Unix socket, all workers share one socket.
    """
    first = bind(address)  # fails if another gateway has the port, which SO_REUSEPORT would hide
    if workers == 1 or sys.platform != "linux" or first.family == socket.AF_UNIX:
        return [first] * workers
    first.close()
    return [bind(address, shared_port=True) for _ in range(workers)]


def bind(address: str, *, shared_port: bool = False) -> socket.socket:
    try:
        if address.startswith("unix:"):
            return _bind_unix(address.removeprefix("unix:"))
        host, port = split_host_port(address)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server(
            (host, port),
            family=family,
            backlog=BACKLOG,
            reuse_port=shared_port,
            dualstack_ipv6=host == "::",
        )
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)  # connections inherit it
        return listener
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise Problem(f"Cannot listen on {address}: {cause}. Change `listen`.") from None


def _bind_unix(path: str) -> socket.socket:
    with suppress(FileNotFoundError), socket.socket(socket.AF_UNIX) as probe:
        is_socket = stat.S_ISSOCK(os.stat(path).st_mode)
        if is_socket and probe.connect_ex(path) == errno.ECONNREFUSED:
            os.unlink(path)  # left by a process that was killed
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(path)
    listener.listen(BACKLOG)
    return listener


def raise_file_limit(connections: int) -> None:
    """Raise the soft limit on open files, usually 1,024, as far as needed and allowed.

    Each client may need a second descriptor for its app.
    """
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * connections + 1024
    if soft != resource.RLIM_INFINITY and soft < wanted:
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
