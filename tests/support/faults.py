"""Things that go wrong around a gateway: the way to its PostgreSQL, and its clock."""

import asyncio
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from gateway import clock
from tests.support.system import eventually, free_port, is_listening, program


class Cable:
    """A TCP relay. Once cut, its connections hang for good, as behind a forgetful firewall.

    `delay` is the seconds that data takes in each direction.
    """

    def __init__(self, port, delay=0):
        self.delay = delay
        self._target = port
        self._is_cut = False
        self._era = 0
        self._writers = []

    async def start(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    def cut(self):
        self._is_cut, self._era = True, self._era + 1

    def mend(self):
        self._is_cut = False

    async def _serve(self, reader, writer):
        self._writers.append(writer)
        if not self._is_cut:
            era = self._era
            back, onward = await asyncio.open_connection("127.0.0.1", self._target)
            self._writers.append(onward)
            await asyncio.gather(self._pump(reader, onward, era), self._pump(back, writer, era))

    async def _pump(self, reader, writer, era):
        with suppress(ConnectionError):
            while (data := await reader.read(1 << 16)) and era == self._era:
                if self.delay:
                    await asyncio.sleep(self.delay)
                writer.write(data)
        if era == self._era:
            writer.close()

    async def close(self):
        self._server.close()
        for writer in self._writers:
            writer.close()


class PgBouncer:
    def __init__(self, postgres):
        path = program("pgbouncer", package="pgbouncer")
        self.port, self._folder = free_port(), Path(tempfile.mkdtemp(prefix="gateway-bouncer-"))
        self._folder.chmod(0o755)
        (self._folder / "ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=postgres\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\n"
            "server_round_robin = 1\n"
        )
        user = "nobody" if os.getuid() == 0 else None  # it refuses to run as root
        self._process = subprocess.Popen([path, "-q", self._folder / "ini"], user=user)

    async def start(self):
        await eventually(lambda: is_listening(self.port))
        return self

    async def close(self):
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder)


async def sweep_after(seconds, *gateways):
    """Each in-process gateway sweeps, runs on for so long, and sweeps again."""
    for gateway in gateways:
        await gateway.worker.sweep()
    wall = clock.now
    later = SimpleNamespace(monotonic=lambda: time.monotonic() + seconds)
    with (
        patch("gateway.services.clock_guard.time", later),
        patch.object(clock, "now", lambda: wall() + seconds),
    ):
        for gateway in gateways:
            await gateway.worker.sweep()


async def sweep_once_the_clock_is_believed(gateway):
    await sweep_after(86400, gateway)
