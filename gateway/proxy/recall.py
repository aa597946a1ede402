"""Header blocks that have been seen before, so that they are not parsed and filtered again.

Clients send the same headers over and over, and only the target and the credential differ. Those
two must be plain printable ASCII; everything else must equal, byte for byte, a request that llhttp
has accepted. Any other request is parsed as usual. No credential and no verdict is kept.
"""

import re
from typing import NamedTuple

from aiohttp import HttpVersion11
from aiohttp.http_parser import RawRequestMessage
from multidict import CIMultiDict
from yarl import URL

from gateway.config.process import Limits
from gateway.proxy.headers import HeaderFilter

NO_URL = URL("/")

_REQUEST_LINE = re.compile(rb"(GET|HEAD) (/[!-~]*) HTTP/1\.1(?=\r\n)").match
_CREDENTIAL = re.compile(rb"\r\n([Cc]ookie|[Aa]uthorization): ([!-~][ -~]*+)(?<! )(?=\r\n)").search
_NEVER = ("Cookie", "Authorization", "Content-Length", "Transfer-Encoding", "Upgrade")
_LARGEST = 4096
_MOST = 512

_Key = tuple[bytes, bytes]


class _Block(NamedTuple):
    headers: CIMultiDict[str]
    lines: bytes  # as the app gets them


class Recall:
    def __init__(self, header_filter: HeaderFilter, limits: Limits) -> None:
        self._filter = header_filter
        self._largest = min(_LARGEST, limits.url_size, limits.header_size)
        self._blocks: dict[_Key, _Block] = {}
        self._seen_once: set[int] = set()
        self._missed: _Key | None = None

    def find(self, data: bytes) -> tuple[RawRequestMessage, bytes] | None:
        """The request, whose `raw_headers` has only its credential, and its other lines."""
        self._missed = None
        line = _REQUEST_LINE(data) if len(data) <= self._largest else None
        if line is None:
            return None
        start = line.end()
        if credential := _CREDENTIAL(data, start):
            cut, resume = credential.span(2)
            key = data[start:cut], data[resume:]
        else:
            key = data[start:], b""
        block = self._blocks.get(key)
        if block is None:
            self._missed = key
            return None
        headers, raw = block.headers.copy(), []
        if credential:
            raw.append(pair := credential.groups())
            headers.add(pair[0].decode(), pair[1].decode())
        method, target = line[1].decode(), line[2].decode()
        plain = False, None, False, False, NO_URL  # no close, compression, upgrade or chunks
        return RawRequestMessage(method, target, HttpVersion11, headers, raw, *plain), block.lines  # type: ignore[arg-type]

    def learn(self, message: RawRequestMessage) -> None:
        """`message` is what the parser made of the data that `find` has just missed."""
        key, self._missed = self._missed, None
        if key is None:
            return
        if hash(key) not in self._seen_once:  # one with a trace id in it never comes again
            if len(self._seen_once) >= 8 * _MOST:
                self._seen_once.clear()
            self._seen_once.add(hash(key))
            return
        headers, raw = list(message.headers.items()), list(message.raw_headers)
        if key[1]:
            position = key[0].count(b"\r\n") - 1
            del headers[position], raw[position]
        rest, whole = CIMultiDict(headers), b"".join(key)
        is_alone = whole.find(b"\r\n\r\n") == len(whole) - 4
        is_usual = [value.lower() for value in rest.getall("Connection", ())] in (
            [],
            ["keep-alive"],
        )
        if is_alone and is_usual and not (message.should_close or any(n in rest for n in _NEVER)):
            if len(self._blocks) >= _MOST:
                self._blocks.clear()
            self._blocks[key] = _Block(rest, self._filter.lines(raw, keep_authorization=False))
