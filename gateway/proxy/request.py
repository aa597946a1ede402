"""A client's request, as one of the two parsers read it."""

from collections.abc import Sequence
from dataclasses import dataclass

from aiohttp import StreamReader

from gateway.headers import Headers


@dataclass(slots=True)
class Request:
    method: str
    target: str
    headers: Headers
    names: tuple[bytes, ...]  # the same headers as they were sent, in order
    values: Sequence[bytes]
    is_http11: bool
    keep_alive: bool
    length: int | None = None  # as `Content-Length` gives it
    body: bytes | StreamReader | None = None  # bytes if all of it is here; None if there is none
    chunked: bool = False
    websocket: bool = False
