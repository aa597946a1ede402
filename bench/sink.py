"""An app that reads whole uploads and holds WebSockets, which nginx alone cannot be."""

import asyncio
import sys

import uvloop

from bench.rig import LOAD_CORE
from tests.support.apps import reply
from tests.support.system import ROOT, free_port

_SWITCH = b"HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n"


async def _serve(reader, writer):
    head = (await reader.readuntil(b"\r\n\r\n")).lower()
    if b"upgrade: websocket" in head:
        writer.write(_SWITCH)
        await reader.read()
    else:
        size = left = int(head.partition(b"content-length:")[2].partition(b"\r")[0] or 0)
        while left and (chunk := await reader.read(1 << 20)):
            left -= len(chunk)
        writer.write(reply(b"%d" % (size - left), b"Connection: close"))
    writer.close()


async def _main(port):
    await (await asyncio.start_server(_serve, "127.0.0.1", port, backlog=4096)).serve_forever()


def start(rig):
    port = free_port()
    return rig.serve(
        ["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", "bench.sink", port], port, LOAD_CORE
    )


if __name__ == "__main__":
    uvloop.run(_main(int(sys.argv[1])))
