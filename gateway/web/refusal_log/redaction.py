"""Makes text from a request fit to be stored: short, printable, and without secrets."""

import re
from collections.abc import Sequence
from urllib.parse import unquote_to_bytes

from gateway.proxy.own_secrets import OwnSecrets

HIDDEN = "(hidden)"
_MARGIN = 1024  # read beyond the cut, so that a secret which straddles it is recognised
_PART = re.compile(r"[^/\s]+")
_QUERY = re.compile(r"\?\S+")
_LONG_WORD = re.compile(r"eyJ[\w.-]{16,}|[\w%+=~-]{20,}", re.ASCII)
_RANDOM = re.compile(r"eyJ|[a-zA-Z0-9]{32}|(?=[a-zA-Z]*[0-9])[a-zA-Z0-9]{20}")
_COVERED = re.compile(r"\x00+")
_ESCAPE = re.compile(r"%[0-9a-fA-F]{2}")


def _is_random(word: str) -> bool:
    """Escapes divide a word, so that a long title with spaces in it does not look random."""
    return any(
        (len(piece) >= 32 and piece.lower() != piece != piece.upper()) or _RANDOM.search(piece)
        for piece in _ESCAPE.split(word)
    )


def _covered(text: str) -> str:
    return "\0" * len(text)


def printable(text: str, most: int) -> str:
    """PostgreSQL takes no NUL, and neither database takes a lone surrogate."""
    text = text if len(text) <= most else text[: most - 1] + "…"
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def redacted(text: str, most: int, secrets: OwnSecrets, presented: Sequence[str]) -> str:
    """Hide the gateway's own credentials, and long random words, which may be an app's."""

    def has_secret(part: str) -> bool:
        raw = part.encode("utf-8", "replace")
        return secrets.are_in(raw + b" " + unquote_to_bytes(raw) if "%" in part else raw, presented)

    text = text[: most + _MARGIN]
    if has_secret(text):
        text = _PART.sub(lambda part: _covered(part[0]) if has_secret(part[0]) else part[0], text)
        if has_secret(text):  # it spans several parts
            return HIDDEN
    # Nothing has become shorter yet, so no piece of a secret at the margin's end can move forward.
    text = _LONG_WORD.sub(lambda word: _covered(word[0]) if _is_random(word[0]) else word[0], text)
    return printable(_COVERED.sub(HIDDEN, _QUERY.sub("", text[: most + 1])), most)
