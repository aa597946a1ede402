"""Forms with a file. python-multipart parses them; this module limits size and nesting."""

import logging
from dataclasses import dataclass, field

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from gateway.errors import Code, Refusal

_MAX_PARTS = 8
_MAX_HEADERS = 4  # of one part
_MAX_HEADER_SIZE = 1024
_MAX_TEXT_SIZE = 8192

# It logs a warning for each malformed body, with which any client could flood the log.
logging.getLogger("python_multipart").setLevel(logging.CRITICAL)


def _invalid(message: str) -> Refusal:
    return Refusal(Code.INVALID_REQUEST, message)


@dataclass
class _Part:
    headers: dict[bytes, bytes] = field(default_factory=dict)
    pieces: list[bytes] = field(default_factory=list)


class _Reader:
    """Collects the parts of one body from the parser's callbacks.

    The body is parsed in one call, so each header's name and value arrive whole.
    """

    def __init__(self) -> None:
        self._parts: list[_Part] = []
        self._header = b""
        self._ended = False

    def read(self, boundary: bytes, body: bytes) -> list[_Part]:
        try:
            MultipartParser(
                boundary,
                {
                    "on_part_begin": lambda: self._parts.append(_Part()),
                    "on_header_field": self._on_name,
                    "on_header_value": self._on_value,
                    "on_part_data": self._on_data,
                    "on_end": self._on_end,
                },
                max_header_count=_MAX_HEADERS,
                max_header_size=_MAX_HEADER_SIZE,
            ).write(body)
        except FormParserError:
            raise _invalid("The form is malformed, or a part's headers are too large.") from None
        if not self._ended:
            raise _invalid("The form is incomplete.")
        return self._parts

    def _on_name(self, data: bytes, start: int, end: int) -> None:
        self._header = data[start:end].lower()

    def _on_value(self, data: bytes, start: int, end: int) -> None:
        self._parts[-1].headers[self._header] = data[start:end]

    def _on_data(self, data: bytes, start: int, end: int) -> None:
        self._parts[-1].pieces.append(data[start:end])

    def _on_end(self) -> None:
        self._ended = True


def _boundary(content_type: str) -> bytes:
    if len(content_type) <= _MAX_HEADER_SIZE:
        options = parse_options_header(content_type.encode("utf-8", "replace"))[1]
        if boundary := options.get(b"boundary"):
            return boundary
    raise _invalid("The form's Content-Type has no usable boundary.")


def parse(content_type: str, body: bytes) -> list[tuple[str, str | bytes]]:
    """Each field's name and value. Files come as bytes."""
    boundary = _boundary(content_type)
    # The parser spends time on everything that begins like a boundary, so those count as parts.
    if body.count(b"\r\n--" + boundary) > _MAX_PARTS:
        raise _invalid(f"A form can have at most {_MAX_PARTS} parts.")
    pairs: list[tuple[str, str | bytes]] = []
    for part in _Reader().read(boundary, body):
        if part.headers.get(b"content-type", b"").strip().lower().startswith(b"multipart/"):
            raise _invalid("A form cannot have nested parts.")
        options = parse_options_header(part.headers.get(b"content-disposition"))[1]
        if b"name" not in options:
            continue
        name, content = options[b"name"].decode("utf-8", "replace"), b"".join(part.pieces)
        if b"filename" in options:
            pairs.append((name, content))
        elif len(content) > _MAX_TEXT_SIZE:
            raise _invalid("A field that is not a file is too long.")
        else:
            pairs.append((name, content.decode("utf-8", "replace")))
    return pairs
