"""The values that an app might read for one query parameter."""

import re
from urllib.parse import unquote_plus

from gateway.policy.paths import fold

# PHP and Express read this many parameters and ignore the rest.
_MOST_PARAMETERS = 1000


def _key(name: str) -> str:
    """PHP turns dots and spaces into `_`, Rack ignores leading brackets, ASP.NET ignores case."""
    return re.sub(r"[ .\[]", "_", fold(name.partition("\0")[0].lstrip(" []")))


def _names(raw: str, wanted: str) -> bool:
    name = unquote_plus(raw)
    base = re.split(r"[\[\]]", name.lstrip(" []"), maxsplit=1)[0]
    return wanted in (_key(name), _key(base.strip()))


def values(query: str, name: str) -> list[str]:
    """With repeats, `name[]`, other letter case, and `;` read as a separator and as text."""
    pairs = query.split("&")
    if ";" in query:
        pairs += re.split("[&;]", query)
    wanted = _key(name)
    return [
        unquote_plus(value, errors="surrogateescape")
        for raw, _, value in (pair.partition("=") for pair in pairs)
        if _names(raw, wanted)
    ]


def has(query: str, name: str) -> bool:
    """Whether apps will see the parameter. One that sees none might show everything."""
    pairs = query.split("&", _MOST_PARAMETERS)[:_MOST_PARAMETERS]
    return any(unquote_plus(pair.partition("=")[0]) in (name, f"{name}[]") for pair in pairs)
