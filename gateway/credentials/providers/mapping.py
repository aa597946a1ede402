"""Reading another party's claims."""

import re
from typing import Any

from gateway.config.providers import ClaimMaps
from gateway.credentials.providers.remote import Json
from gateway.model import is_one_line


def claim(claims: Json, name: str) -> object:
    """A claim's literal name goes before a dotted path, since some names are URLs."""
    found: Any = claims
    for part in [name] if name in claims else name.split("."):
        found = found.get(part) if isinstance(found, dict) else None
    return found


def items(claims: Json, name: str) -> list[object]:
    found = claim(claims, name)
    return [one for one in (found if isinstance(found, list) else [found]) if one is not None]


def _texts(listed: list[object]) -> list[str]:
    texts = (str(one).lower() if type(one) is bool else one for one in listed)
    return [str(one) for one in texts if isinstance(one, str | int)]


def values(claims: Json, name: str) -> list[str]:
    """Those that are fit for a header or a page."""
    return list(filter(is_one_line, _texts(items(claims, name))))


def text(claims: Json, name: str) -> str | None:
    return next(iter(values(claims, name)), "").strip()[:200] or None


def groups(settings: ClaimMaps, claims: Json) -> tuple[list[str], bool]:
    """Every value of the role claim, however odd, and whether that is all of the user's groups.

    It is not if one is no text, or if the token only says where they could be fetched.
    """
    name = settings.role_claim
    listed = items(claims, name)
    names = _texts(listed)
    is_elsewhere = items(claims, f"_claim_names.{name}") or (
        name == "groups" and claims.get("hasgroups")
    )
    complete = len(names) == len(listed) and (bool(names) or not is_elsewhere)
    if isinstance(text := claim(claims, name), str):
        # One string may be a list in disguise. With a space before it, a piece only looks like
        # a group, so it can bar and cannot grant.
        pieces = [*re.split(r"[,;|]", text), *re.split(r"[,;|\s]", text)]
        names += [f" {piece}" for piece in pieces if piece and piece != text]
    return list(dict.fromkeys(names)), complete


def attributes(settings: ClaimMaps, claims: Json) -> dict[str, tuple[str, ...]]:
    found = {
        name: tuple(dict.fromkeys(values(claims, source)))
        for name, source in settings.attribute_map.items()
    }
    return {name: held for name, held in found.items() if held}
