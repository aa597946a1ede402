"""`gateway serve`: from a configuration to a process that runs until it is told to stop."""

import asyncio
import signal
import socket

import uvloop

from gateway import __version__
from gateway.config.load import Source
from gateway.config.root import Config
from gateway.server import listeners
from gateway.server.wiring import Flows
from gateway.server.worker import serving
from gateway.services import logs
from gateway.services.logs import log


def serve(source: Source, config: Config) -> None:
    logs.configure(config.log)
    listeners.raise_file_limit(config.limits.connections)
    uvloop.run(_work(config, listeners.bind(config.listen)))


async def _work(config: Config, listener: socket.socket) -> None:
    stop = stop_signal()
    async with serving(config, listener) as worker:
        await announce(worker.flows)
        await stop.wait()


def stop_signal() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


async def announce(flows: Flows) -> None:
    config = flows.config
    log.info(
        "listening",
        address=config.listen,
        url=config.origin,
        apps=",".join(config.apps),
        database=flows.shared.db.driver.name,
        version=__version__,
    )
    if link := await flows.setup.new_link():
        # On standard output, apart from the log: the link is a secret.
        print(f"\nThere is no user yet. Create the first administrator:\n\n  {link}\n", flush=True)
