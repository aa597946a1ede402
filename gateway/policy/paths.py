"""The ways in which an app might read a path.

The gateway forwards a path untouched, so it cannot know whether the app will decode it, merge its
slashes or drop its `;params`, nor in which order. It judges every reading instead. Letter case is
not a step here but a mode of matching (see `patterns`), so that captures keep theirs.
"""

import re
from collections.abc import Callable
from urllib.parse import unquote

from gateway.errors import Code, Refusal

# No step changes a path made of these segments, and none of them is a dot segment.
is_plain = re.compile(r"(?:/(?!\.\.?(?:/|\Z))[A-Za-z0-9_.~!$&'()*+,=:@-]++)++|/").fullmatch

_MOST_READINGS = 256
_MOST_CHARACTERS = 400_000
_FORBIDDEN = re.compile(r"/\.\.?(?:/|\Z)|\x00")
_BLANKS = "".join(map(chr, range(1, 33)))
# Overlong UTF-8 and IIS's %uXXXX, which lax decoders turn into ASCII.
_OVERLONG = re.compile(r"%(?:c([01])|(?:f0%80|e0)%8([01]))%([89ab][0-9a-f])", re.IGNORECASE)
_WIDE = re.compile(r"%u00([0-7][0-9a-f])", re.IGNORECASE)


def decode(text: str) -> str:
    return unquote(text, errors="surrogateescape")


def _decode_laxly(path: str) -> str:
    path = _OVERLONG.sub(lambda m: chr(int(m[1] or m[2]) << 6 | int(m[3], 16) & 63), path)
    return _WIDE.sub(lambda m: chr(int(m[1], 16)), path)


STEPS: tuple[Callable[[str], str], ...] = (
    decode,
    _decode_laxly,
    lambda path: path.partition("?")[0],
    lambda path: path.partition("#")[0],
    lambda path: path.partition(";")[0],
    lambda path: re.sub(r";[^/]*", "", path),
    lambda path: re.sub(r"//+", "/", path),
    lambda path: path.replace("\\", "/"),
    lambda path: "/".join(segment.strip(_BLANKS) for segment in path.split("/")),
    lambda path: path.rstrip("/") or "/",
)


def fold(text: str) -> str:
    """Case-insensitive form, wide enough for runtimes that equate Turkish i's with ours."""
    if text.isascii():
        return text.lower()
    return text.upper().casefold().replace("i\u0307", "i")


def readings(path: str) -> dict[str, tuple[str, ...]]:
    """Every reading of a path, each with what the `STEPS` make of it. The path itself is first."""
    found: dict[str, tuple[str, ...]] = {}
    waiting, characters = [path], 0
    while waiting:
        reading = waiting.pop()
        if reading in found:
            continue
        if _FORBIDDEN.search(reading):
            raise Refusal(Code.INVALID_REQUEST, "The path holds a dot segment or a NUL.")
        characters += len(reading)
        if len(found) >= _MOST_READINGS or characters > _MOST_CHARACTERS:
            raise Refusal(Code.INVALID_REQUEST, "The path can be read in too many ways.")
        found[reading] = tuple(step(reading) for step in STEPS)
        waiting += found[reading]
    return found
