"""The ways in which an app might read a path.

The gateway forwards a path untouched, so it cannot know whether the app will decode it, merge its
slashes or drop its `;params`, nor in which order. Each such transformation is a *step*, and each
path that some steps lead to is a *reading*. The gateway checks every reading. Ignoring letter case
is not a step but a mode of matching (see `patterns`), so that captured segments keep their case.

The numbers given to `budget.spend` are costs, in the units that `budget` describes.
"""

import re
from binascii import a2b_qp

from gateway.errors import Code, Refusal
from gateway.policy.budget import Budget

# No step changes a path made of these segments, and none of them is a dot segment.
is_plain = re.compile(r"(?:/(?!\.\.?(?:/|\Z))[A-Za-z0-9_.~!$&'()*+,=:@-]++)++|/").fullmatch

# What JavaScript, Python or Java would trim. The last two are the bytes 85 and A0, which are
# blanks to a server that reads the target as Latin-1. Only the space is printable.
_BLANKS = "".join(map(chr, [*range(1, 0x21), 0x85, 0xA0, 0x1680, *range(0x2000, 0x200B)]))
_BLANKS += "\u2028\u2029\u202f\u205f\u3000\ufeff\udc85\udca0"
_CONTROLS = bytes.maketrans(bytes([*range(1, 0x20), 0x7F]), b"_" * 32)
_STRAY_PERCENT = re.compile(rb"%(?![0-9A-Fa-f]{2})")
# Overlong UTF-8, as it is once percent-decoded, and IIS's %uXXXX. Lax decoders make ASCII of both.
_OVERLONG = re.compile(
    "(?:\udcc0|\udcc1|\udce0[\udc80\udc81]|\udcf0\udc80[\udc80\udc81])[\udc80-\udcbf]"
)
_WIDE = re.compile(r"%[uU]00([0-7][0-9A-Fa-f])")
_PARAMETERS = re.compile(r";[^/]*")
_SLASHES = re.compile(r"//+")
# One or two dots that end a segment, and that follow a slash or a blank.
_DOTS = re.compile(rf"\.(?<=[/\\{_BLANKS}]\.)\.?+[{_BLANKS}]*+(?:[/\\;?#]|\Z)")
_LEGACY_HOST = re.compile(r"""[^ "%';<>^`{|}]*""")
# Matches the whole segments that no step changes, and then the unchanging start of the next one.
_FIXED = rf"[^/%;?#\\\x7f\ud800-\udfff{_BLANKS}]"
_FIXED_START = re.compile(
    rf"(?:/{_FIXED}++(?: ++{_FIXED}++)*+(?=/))*+/({_FIXED}{{0,8}})(?=(/*+[A-Za-z0-9])?)"
)
_LONGEST_FIXED = 200
# A segment that no step empties or removes: it starts with a letter or a digit, perhaps encoded.
_LASTING = re.compile(
    r"/(?:([a-z0-9]{1,8})|%(?:c[3-9a-f]|d[0-9a-f]|e[4-9a-d]|e3%8[1-9]))", re.I | re.A
)


def _to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def _to_text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def _unquote(data: bytes) -> bytes:
    """Quoted-printable is percent-encoding with `=`, and decodes far faster than `unquote`."""
    return a2b_qp(data.replace(b"=", b"=3D").replace(b"%", b"="))


def decode(text: str, budget: Budget | None = None) -> str:
    """Percent-decode once. A `%` that starts no escape stays, as do bytes that are not UTF-8."""
    if "%" not in text:
        return text
    budget = budget or Budget()
    if not text.isascii():
        budget.spend(1000 + 8 * len(text))
    data = _to_bytes(text)
    percents = strays = data.count(b"%")
    price = 3500 + 7 * len(data) + 35 * data.count(b"=")
    budget.spend(price + 12 * percents)
    if "\n" not in text and "\r" not in text:  # quoted-printable would join the lines
        decoded = _unquote(data)
        strays = min(percents, len(decoded) - (len(data) - 2 * percents))  # or more than there are
    if strays:
        budget.spend(price + 80 * percents + 250 * strays)
        decoded = _unquote(_STRAY_PERCENT.sub(b"%25", data))
    if not decoded.isascii():
        budget.spend(4 * len(decoded))
    try:
        return decoded.decode()
    except UnicodeDecodeError:
        budget.spend(3000 + 18 * len(decoded))
        return _to_text(decoded)


def _decode_laxly(path: str, budget: Budget) -> str:
    if "%" in path and (escapes := path.count("%u") + path.count("%U")):
        budget.spend(2000 + 1500 * escapes + 30 * path.count("%"))
        path = _WIDE.sub(lambda found: chr(int(found[1], 16)), path)
    if not path.isascii() and (starts := [c for c in "\udcc0\udcc1\udce0\udcf0" if c in path]):
        budget.spend(4000 + 25 * len(path) + 1800 * sum(map(path.count, starts)))
        path = _OVERLONG.sub(lambda m: chr((ord(m[0][-2]) & 1) << 6 | ord(m[0][-1]) & 63), path)
    return path


def _drop_tabs_and_newlines(path: str, budget: Budget) -> str:
    """WHATWG's URL parser and Python's `urlsplit` both remove these characters."""
    for character in "\t\n\r":
        if character in path:
            budget.spend(1000 + 2 * len(path) + 30 * path.count(character))
            path = path.replace(character, "")
    return path


def after_each_step(path: str, budget: Budget) -> dict[str, str]:
    """The result of each step, by the step's name. Steps that are absent would change nothing."""
    length, after = len(path), {}
    budget.spend(3000 + 20 * length)
    is_printable = path.isprintable()
    if "%" in path:
        after["decode"] = decode(path, budget)
    if "%u" in path or "%U" in path or not is_printable:
        after["decode laxly"] = _decode_laxly(path, budget)
    if "?" in path:
        after["cut at ?"] = path.partition("?")[0]
    if "#" in path:
        after["cut at #"] = path.partition("#")[0]
    if ";" in path:
        budget.spend(1500 + 3 * length + 300 * path.count(";"))
        after["cut at ;"] = path.partition(";")[0]
        after["drop parameters"] = _PARAMETERS.sub("", path)
    if "//" in path:
        budget.spend(1500 + 4 * length + 35 * path.count("/") + 250 * path.count("//"))
        after["merge slashes"] = _SLASHES.sub("/", path)
    if "\\" in path:
        after["turn backslashes"] = path.replace("\\", "/")
    if not is_printable or "/ " in path or " /" in path or path.endswith(" "):
        budget.spend(2000 + 30 * length + 250 * path.count("/"))
        after["trim"] = "/".join([segment.strip(_BLANKS) for segment in path.split("/")])
    if not is_printable:
        budget.spend(7000 + 25 * length)
        after["drop tabs and newlines"] = _drop_tabs_and_newlines(path, budget)
        after["mask controls"] = _to_text(_to_bytes(path).translate(_CONTROLS))  # PHP's `parse_url`
    if path.endswith("/"):
        after["drop the final slash"] = path.rstrip("/") or "/"
    return after


def without_host(path: str, budget: Budget) -> list[str]:
    """The readings of a path such as `//host/a`, whose start a URL parser may take for a host."""
    budget.spend(7000 + 20 * len(path))
    stripped = path.lstrip("/")
    authority, slash, rest = path[2:].partition("/")
    # Node's `url.parse` ends the host at any character that a host cannot have.
    host = authority.rpartition("@")[2]
    end = found.end() if (found := _LEGACY_HOST.match(host)) else 0
    name, colon, port = host[:end].rpartition(":")
    name = name if colon and (port.isdigit() or not port) else host[:end]
    legacy = "".join(name.partition(":")[1:]) + host[end:]
    if legacy:  # a segment that the path did not have
        refuse_dot_segments(f"/{legacy}", budget)
    return [
        # WHATWG allows any number of slashes before the host.
        "/" + stripped.partition("/")[2],
        # Without `legacy` this is RFC 3986, as in Python, Go and PHP, where a host may be empty.
        "/" + (legacy + slash + rest if legacy else rest),
        # Werkzeug and http.server merge these slashes and no others.
        "/" + stripped,
    ]


def fixed_start(path: str) -> tuple[int, str, bool]:
    """The position of the first segment that a step might change, and the prefix that it keeps.

    The third value is true if a letter or a digit follows that prefix, perhaps after slashes.
    """
    found = _FIXED_START.match(path, 0, _LONGEST_FIXED)
    assert found is not None
    return path.count("/", 0, found.end()), found[1], found[2] is not None


def next_lasting_segment(path: str, start: int) -> tuple[int, str] | None:
    """Find the next segment that every step either keeps or cuts off whole.

    Returns its offset in the path, and the prefix that it has in every reading.
    """
    found = _LASTING.search(path, start, start + _LONGEST_FIXED)
    return (found.start() + 1, found[1] or "") if found else None


def fold(text: str) -> str:
    """Case-insensitive form, wide enough for runtimes that equate Turkish i's with ours."""
    if text.isascii():
        return text.lower()
    return text.upper().casefold().replace("i\u0307", "i")


def refuse_dot_segments(path: str, budget: Budget) -> None:
    """Refuse a path in which any order of steps would find a dot segment or a NUL.

    Decoding can add these but never removes them, so checking the fully decoded path is enough.
    """
    before = None
    while path != before:
        budget.spend(3000 + len(path) * (5 if "%" in path or not path.isascii() else 2))
        before = path
        path = _decode_laxly(_drop_tabs_and_newlines(decode(path, budget), budget), budget)
    if "\0" in path or ("." in path and _has_dot_segment(path, budget)):
        raise Refusal(Code.INVALID_REQUEST, "The path holds a dot segment or a NUL.")


def _has_dot_segment(path: str, budget: Budget) -> bool:
    budget.spend(8 * len(path) + 70 * path.count("."))
    for found in _DOTS.finditer(path):
        budget.spend(2000 + 25 * found.start())
        if path[: found.start()].rstrip(_BLANKS).endswith(("/", "\\")):
            return True
    return False
