"""An HTTP client that keeps cookies as a browser would, and sends targets untouched."""

import asyncio
import json
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import aiohttp
from yarl import URL

PASSWORD = "tulip harbour violin"
NAVIGATE = {"Accept": "text/html,*/*;q=0.8", "Sec-Fetch-Mode": "navigate"}


@dataclass
class Reply:
    status: int
    headers: object
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def code(self):
        """The error code, or the status if there is none."""
        is_json = self.headers.get("Content-Type", "").startswith("application/json")
        error = self.json.get("error") if is_json and self.body and self.status >= 400 else None
        return error["code"] if isinstance(error, dict) else error or self.status

    @property
    def location(self):
        return self.headers.get("Location")


class Client:
    def __init__(self, url, headers=None, source=None, tls=True):
        self.url = url
        self.cookies = {}
        self.headers = headers or {}
        connector = aiohttp.TCPConnector(local_addr=source and (source, 0), ssl=tls)
        self.http = aiohttp.ClientSession(
            connector=connector,
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            max_field_size=1 << 16,
        )

    @property
    def cookie_line(self):
        return "; ".join(f"{name}={value}" for name, value in self.cookies.items())

    def _headers(self, more):
        return ({"Cookie": self.cookie_line} if self.cookies else {}) | self.headers | (more or {})

    def open(self, method, target, headers=None, **options):
        url = URL(target if "://" in target[:8] else self.url + target, encoded=True)
        headers = self._headers(headers)
        return self.http.request(method, url, headers=headers, allow_redirects=False, **options)

    async def request(self, method, target, headers=None, **options):
        async with self.open(method, target, headers, **options) as response:
            for line in response.headers.getall("Set-Cookie", ()):
                name, _, value = line.partition(";")[0].partition("=")
                self.cookies[name] = value
                if not value:
                    del self.cookies[name]
            return Reply(response.status, response.headers, await response.read())

    async def get(self, target, headers=None):
        return await self.request("GET", target, headers)

    async def post(self, target, headers=None, **options):
        return await self.request("POST", target, headers, **options)

    async def code(self, target, method="GET", headers=None):
        return (await self.request(method, target, headers)).code

    async def api(self, path, body=None, method="POST"):
        return await self.request(method, f"/_auth/api/{path}", json=body)

    async def read(self, path):
        reply = await self.get(f"/_auth/api/{path}")
        assert reply.status == 200, reply.text
        return reply.json

    async def visit(self, target, form=None):
        """Navigate, following redirects. The reply's `url` is where it ended."""
        reply = await self.request("GET" if form is None else "POST", target, NAVIGATE, data=form)
        if reply.location:
            return await self.visit(reply.location)
        reply.url = target
        return reply

    async def login(self, username, password=PASSWORD):
        return await self.api("login", {"username": username, "password": password})

    def websocket(self, target="/ws", headers=None, **options):
        return self.http.ws_connect(self.url + target, headers=self._headers(headers), **options)

    async def connect(self):
        parts = urlsplit(self.url)
        return await asyncio.open_connection(parts.hostname, parts.port)

    def head(self, line, *more):
        cookie = [f"Cookie: {self.cookie_line}"] if self.cookies else []
        lines = [f"{line} HTTP/1.1", "Host: localhost", *cookie, *more]
        return "\r\n".join(lines).encode("latin-1") + b"\r\n\r\n"

    async def raw(self, data):
        """Send bytes, and return all that comes until the connection closes."""
        reader, writer = await self.connect()
        writer.write(data)
        received = b""
        with suppress(ConnectionError):
            while chunk := await asyncio.wait_for(reader.read(1 << 16), 20):
                received += chunk
        writer.close()
        return received

    async def send(self, line, *more, body=b""):
        return await self.raw(self.head(line, *more, "Connection: close") + body)


async def is_closed(socket):
    closed = (aiohttp.WSMsgType.CLOSED, aiohttp.WSMsgType.ERROR)
    return (await socket.receive(timeout=20)).type in closed
