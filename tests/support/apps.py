"""Apps to stand behind the gateway."""

import asyncio
import hashlib
from contextlib import suppress

from aiohttp import WSMsgType, web


class EchoApp:
    """Answers with what it received. /ws echoes a WebSocket and /events streams for ever."""

    def __init__(self):
        self.requests = []
        self.open_streams = 0

    async def start(self, path=None, tls=None):
        limits = {"max_line_size": 1 << 17, "max_field_size": 1 << 17}
        server = web.Server(
            self._handle, auto_decompress=False, handler_cancellation=True, **limits
        )
        self._runner = web.ServerRunner(server, shutdown_timeout=0.1)
        await self._runner.setup()
        if path:
            await web.UnixSite(self._runner, path).start()
            self.url = f"unix:{path}"
        else:
            await web.TCPSite(self._runner, "127.0.0.1", 0, ssl_context=tls).start()
            self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._runner.addresses[0][1]}"
        return self

    async def close(self):
        await self._runner.cleanup()

    @property
    def headers(self):
        return self.requests[-1].headers

    async def _handle(self, request):
        self.requests.append(request)
        if request.path.endswith(("/ws", "/events")):
            self.open_streams += 1
            try:
                return await (_websocket if request.path.endswith("/ws") else _events)(request)
            finally:
                self.open_streams -= 1
        digest, size = hashlib.sha256(), 0
        async for chunk in request.content.iter_any():
            digest.update(chunk)
            size += len(chunk)
        if request.path.endswith("/slow"):
            await asyncio.sleep(float(request.query["seconds"]))
        if request.headers.get("Sec-Fetch-Mode") == "navigate" or request.path.endswith("/page"):
            user = request.headers.get("Remote-User", "nobody")
            html = f'<link rel="icon" href="data:,"><h1>Hello, {user}</h1>'
            return web.Response(text=html, content_type="text/html")
        return web.json_response(
            {
                "method": request.method,
                "target": request.raw_path,
                "user": request.headers.get("Remote-User"),
                "size": size,
                "sha256": digest.hexdigest(),
            }
        )


async def _websocket(request):
    socket = web.WebSocketResponse(protocols=("second",), max_msg_size=0)
    await socket.prepare(request)
    async for message in socket:
        if message.data == "close":
            await socket.close(code=4001)
        elif message.type is WSMsgType.TEXT:
            await socket.send_str(message.data)
        else:
            await socket.send_bytes(message.data)
    return socket


async def _events(request):
    response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
    await response.prepare(request)
    await response.write(b"data: first\n\n")
    await asyncio.Event().wait()


class RawApp:
    """`script` is the bytes of each reply, or `async def (head, reader, writer)`."""

    def __init__(self, script):
        self.script = script
        self.heads = []
        self.connections = 0
        self._tasks = set()

    async def start(self, tls=None):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0, ssl=tls)
        scheme = "https" if tls else "http"
        self.url = f"{scheme}://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def close(self):
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _serve(self, reader, writer):
        self.connections += 1
        self._tasks.add(asyncio.current_task())
        with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError):
            while not writer.is_closing():
                self.heads.append(head := await reader.readuntil(b"\r\n\r\n"))
                if isinstance(self.script, bytes):
                    writer.write(self.script)
                else:
                    await self.script(head, reader, writer)
        writer.close()


def reply(body=b"ok", *lines, status=b"200 OK"):
    head = [b"HTTP/1.1 " + status, b"Content-Length: %d" % len(body), *lines]
    return b"\r\n".join(head) + b"\r\n\r\n" + body
