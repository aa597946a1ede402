"""Finding what listens on a local port. It reads Linux's /proc and sends no traffic."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_SOCKET_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))


def _sockets(port: int) -> Iterator[tuple[str, str]]:
    """Yield the hexadecimal IP address and the inode of each socket that listens on the port."""
    for table in _SOCKET_TABLES:
        for row in table.read_text().splitlines()[1:] if table.exists() else ():
            cells = row.split()
            if cells[3] == "0A" and cells[1].endswith(f":{port:04X}"):
                yield cells[1][:-5], cells[9]


def on_every_interface(port: int) -> bool:
    return any(not address.strip("0") for address, _ in _sockets(port))


def folders(port: int) -> list[Path]:
    """The listening program's working folder, and its arguments as paths. Empty if unknown."""
    wanted = {f"socket:[{inode}]" for _, inode in _sockets(port)}
    for process in Path("/proc").glob("[0-9]*") if wanted else ():
        with suppress(OSError):  # the process is another user's, or has ended
            if not wanted.isdisjoint(_open_files(process)):
                folder = (process / "cwd").readlink()
                arguments = os.fsdecode((process / "cmdline").read_bytes()).split("\0")
                return [
                    Path(os.path.realpath(folder / a.rpartition("=")[2])) for a in ("", *arguments)
                ]
    return []


def _open_files(process: Path) -> Iterator[str]:
    for descriptor in (process / "fd").iterdir():
        with suppress(FileNotFoundError):
            yield os.readlink(descriptor)
