"""Reads text files in the encodings and line endings that editors and spreadsheets produce."""

import codecs
import re
from pathlib import Path

from gateway.errors import Problem

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # must come first: it starts with the UTF-16 LE mark
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise Problem(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limit:
        raise Problem(f"{path} is larger than the limit of {limit:,} bytes.")
    return data


def decode(data: bytes, name: object, encoding: str | None = None) -> str:
    """The text of a file, with no byte-order mark and with LF line ends."""
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Problem(
            f"{name}:{line}: this is not {encoding.upper()} text. Save the file as UTF-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def decode_spreadsheet(data: bytes, name: object, encoding: str | None) -> str:
    """Like `decode`, but fall back to Windows-1252.

    Excel saves plain "CSV" in the system's code page, which in the West is Windows-1252.
    """
    try:
        return decode(data, name, encoding)
    except Problem:
        # A file that is partly valid UTF-8 is refused, because Windows-1252 would garble that part.
        has_utf8 = not data.decode("utf-8", "ignore").isascii()
        if encoding or _detect(data) != "utf-8" or has_utf8:
            raise
        text = decode(data, name, "windows-1252")
    if odd := re.search(r"[^\x00-\x7f]{4}", text):  # no Western word has so many accents in a row
        line = text.count("\n", 0, odd.start()) + 1
        raise Problem(f"{name}:{line}: this is in an unknown code page. Name it with --encoding.")
    return text


def read_text(path: Path, limit: int) -> str:
    return decode(read_bytes(path, limit), path)


def _detect(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: mostly ASCII, so every other byte is zero.
    head = data[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"
