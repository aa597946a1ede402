"""One serving process: start, background work, a change of configuration, and an orderly stop."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

from gateway import clock
from gateway.config.root import Config
from gateway.errors import Refusal
from gateway.proxy.client import Clients
from gateway.server.listeners import BACKLOG
from gateway.server.site import Site
from gateway.server.streams import StreamWatcher
from gateway.server.wiring import Flows, opened
from gateway.services.logs import log, where_it_failed
from gateway.store import upkeep

_TICK_SECONDS = 0.25
_FLUSH_SECONDS = 0.5
_MAIL_SECONDS = 0.5
_KEY_SECONDS = 10
_SWEEP_SECONDS = 300


async def repeat(seconds: float, work: Callable[[], Awaitable[object]]) -> None:
    """Background work outlives its own failures. The feed has already logged a database outage."""
    while True:
        await asyncio.sleep(seconds)
        try:
            await work()
        except Refusal as refusal:
            log.debug("background work failed", work=work.__name__, cause=refusal.cause)
        except Exception as error:
            log.error("background work failed", work=work.__name__, error=where_it_failed(error))


class Worker:
    def __init__(self, flows: Flows) -> None:
        self.stopping = asyncio.Event()
        self.site = Site(flows, self.stopping)
        self._shared = flows.shared
        self.clients = Clients(self.site.entrance)
        self._streams = StreamWatcher(self.clients, self._shared.feed, lambda: self.flows.gate)
        self._shared.feed.subscribers += [
            lambda subjects: self.flows.cache.evict(subjects),
            self._streams.wake,
        ]
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def flows(self) -> Flows:
        return self.site.flows

    async def start(self, listener: socket.socket) -> None:
        await self._shared.feed.poll()
        await self._load_signing_key()
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(self.clients, sock=listener, backlog=BACKLOG)
        work = [
            repeat(0, self._shared.feed.follow),
            repeat(0, self._streams.watch),
            repeat(_TICK_SECONDS, self._tick),
            repeat(_FLUSH_SECONDS, self._shared.usage.flush),
            repeat(_SWEEP_SECONDS, self.sweep),
            repeat(_MAIL_SECONDS, self._send_mail),
            repeat(_KEY_SECONDS, self._load_signing_key),
        ]
        self._tasks = [loop.create_task(job) for job in work]

    async def _tick(self) -> None:
        for client in list(self.clients.open):
            client.tick(_TICK_SECONDS)
        for upstream in self.site.upstreams.values():
            upstream.close_stale()

    async def _send_mail(self) -> None:
        await self.flows.mailer.deliver()

    async def _load_signing_key(self) -> None:
        await self.site.load_signing_key()

    async def sweep(self) -> None:
        await upkeep.sweep(self._shared.db, clock.now(), self.flows.config.audit.retention)

    async def stop(self) -> None:
        """Take no new connection, let requests finish, then cut what is left."""
        self.stopping.set()
        self.clients.draining = True
        self._server.close()
        deadline = time.monotonic() + self.flows.config.limits.shutdown_timeout
        while self.clients.open and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
            for client in list(self.clients.open):
                client.wind_down()
        for client in list(self.clients.open):
            client.cut()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self.clients.shutdown(0.5)
        with suppress(Refusal):
            await self._shared.usage.flush(everything=True)
        self.site.retire()


@asynccontextmanager
async def serving(config: Config, listener: socket.socket) -> AsyncIterator[Worker]:
    async with opened(config) as flows:
        worker = Worker(flows)
        await worker.start(listener)
        try:
            yield worker
        finally:
            await worker.stop()
