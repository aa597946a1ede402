"""Repairs a reply's head that llhttp refuses, but that nginx and Caddy both accept.

It fixes bare LF line ends, a repeated `Content-Length`, a `Content-Length` in a chunked reply,
extra spaces in the status line, and HTTP/1.x for any x. The result is checked again, and the app's
connection is not used for another request.
"""

import re

_BLANK_LINE = re.compile(rb"[^\r\n]\r?\n\r?\n")
_STATUS_LINE = re.compile(rb"HTTP/1\.(\d) +(\d{3})(?: +|\Z)")


def head_size(data: bytes, searched: int) -> int | None:
    """None if the head has not ended. The first `searched` bytes are known not to hold its end."""
    found = _BLANK_LINE.search(data, max(0, searched - 4))
    return found.end() if found else None


def repaired(head: bytes) -> bytes:
    status, *lines = re.split(rb"\r?\n", head.strip(b"\r\n"))
    if found := _STATUS_LINE.match(status):
        status = b"HTTP/1.%b %b %b" % (min(found[1], b"1"), found[2], status[found.end() :])
    has_chunks = any(line.lower().startswith(b"transfer-encoding:") for line in lines)
    kept, lengths = [status], set()
    for line in lines:
        name, _, value = line.partition(b":")
        if name.lower() == b"content-length":
            if has_chunks or value.strip() in lengths:
                continue
            lengths.add(value.strip())
        kept.append(line)
    return b"\r\n".join([*kept, b"", b""])
