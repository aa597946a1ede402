"""The values that an app might read for one query parameter."""

import re
from collections.abc import Container
from urllib.parse import unquote_plus

from gateway.policy.paths import fold

# PHP and Express read this many parameters and ignore the rest.
_MOST_PARAMETERS = 1000
_OPERATOR = re.compile(r"\[(?![0-9]*\]\Z)")


def _key(name: str) -> str:
    """PHP turns dots and spaces into `_`, Rack ignores leading brackets, ASP.NET ignores case."""
    return re.sub(r"[ .\[]", "_", fold(name.partition("\0")[0].lstrip(" []")))


def _names(raw: str, wanted: str) -> bool:
    name = unquote_plus(raw)
    base = re.split(r"[\[\]]", name.lstrip(" []"), maxsplit=1)[0]
    return wanted in (_key(name), _key(base.strip()))


def _pairs(query: str, name: str) -> list[tuple[str, str]]:
    """With repeats, `name[]`, other letter case, and `;` read as a separator and as text."""
    pairs = dict.fromkeys(query.split("&") + (re.split("[&;]", query) if ";" in query else []))
    wanted = _key(name)
    return [
        (raw, unquote_plus(value, errors="surrogateescape"))
        for raw, _, value in (pair.partition("=") for pair in pairs)
        if _names(raw, wanted)
    ]


def values(query: str, name: str) -> list[str]:
    return [value for _, value in _pairs(query, name)]


def is_among(query: str, name: str, allowed: Container[str]) -> bool:
    """Whether every value is allowed. `name[$ne]=` is an operator to some apps, and no value."""
    return all(
        value in allowed and not _OPERATOR.search(unquote_plus(raw).lstrip(" []"))
        for raw, value in _pairs(query, name)
    )


def has(query: str, name: str) -> bool:
    """Whether apps will see the parameter. One that sees none might show everything."""
    pairs = query.split("&", _MOST_PARAMETERS)[:_MOST_PARAMETERS]
    return any(unquote_plus(pair.partition("=")[0]) in (name, f"{name}[]") for pair in pairs)
