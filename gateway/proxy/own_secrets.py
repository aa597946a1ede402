"""The gateway's credentials in a header where they do not belong. An app could replay them."""

import base64
import binascii
import re
from collections.abc import Iterable, Sequence

_TOKEN = re.compile(rb"gw_[0-9a-fA-F]{64}")
_JWT_START = base64.urlsafe_b64encode(b'{"typ":"at+jwt"')
_JWT_PAYLOAD = re.compile(_JWT_START + rb"[\w-]{0,200}+\.([\w-]+)")
_BASIC = re.compile(rb"(?:asic|ASIC) +([A-Za-z0-9+/]{20,})")
_WORDS = bytes(byte if byte > 127 or chr(byte).isalnum() else 32 for byte in range(256))
_SHORTEST_SECRET = 16
_MOST_ITEMS = 200  # the rest count as one, which bounds the work
_SEPARATORS = {b"cookie": b";", b"sec-websocket-protocol": b","}


def _decoded(text: bytes) -> bytes:
    try:
        return base64.urlsafe_b64decode(text + b"==")
    except binascii.Error:
        return b""


def _words(text: bytes) -> list[bytes]:
    return text.translate(_WORDS).split()


class OwnSecrets:
    """API tokens, static tokens and bearer JWTs, and whatever the request itself `presented`."""

    def __init__(self, issuer: str = "", static_tokens: Iterable[str] = ()) -> None:
        self._issuer = f'"{issuer}"'.encode()
        self._static = [token.encode("utf-8", "surrogateescape") for token in static_tokens]
        # Looked up by hash first. The time of a plain search would tell how near a guess was.
        self._static_words = {max(_words(token), key=len, default=b"") for token in self._static}

    def are_in(self, text: bytes, presented: Sequence[str] = ()) -> bool:
        """For most requests this is a few substring searches, over all the headers at once."""
        if self._are_plainly_in(text, presented):
            return True
        if text.find(b"asic ") < 0 and text.find(b"ASIC ") < 0:
            return False
        return self._are_plainly_in(b" ".join(map(_decoded, _BASIC.findall(text))), presented)

    def _are_plainly_in(self, text: bytes, presented: Sequence[str]) -> bool:
        if _TOKEN.search(text):
            return True
        for secret in presented:
            is_long = len(secret) >= _SHORTEST_SECRET
            if is_long and text.find(secret.encode("utf-8", "surrogateescape")) >= 0:
                return True
        is_near = self._static and not self._static_words.isdisjoint([b"", *_words(text)])
        if is_near and any(token in text for token in self._static):
            return True
        if text.find(_JWT_START) < 0:
            return False
        return any(self._issuer in _decoded(payload) for payload in _JWT_PAYLOAD.findall(text))

    def removed_from(self, name: bytes, value: bytes, presented: Sequence[str]) -> bytes:
        """What is left of a header: nothing, or the other cookies or subprotocols."""
        if not self.are_in(name + b": " + value, presented):
            return value
        if separator := _SEPARATORS.get(name.lower()):
            items = value.split(separator, _MOST_ITEMS)
            value = separator.join(item for item in items if not self.are_in(item, presented))
            if not self.are_in(value, presented):
                return value.strip()
        return b""
