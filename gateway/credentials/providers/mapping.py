"""Reads claims from a provider or an issuer, which may be of any type or shape."""

import re
from typing import Any

from gateway.config.providers import ClaimMaps
from gateway.credentials.providers.remote import Json
from gateway.model import is_one_line


def claim(claims: Json, name: str) -> object:
    """Look up a claim by its literal name first, since some are URLs, then as a dotted path."""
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
    """The claim's values that are safe to put in a header or on a page."""
    return list(filter(is_one_line, _texts(items(claims, name))))


def text(claims: Json, name: str) -> str | None:
    return next(iter(values(claims, name)), "").strip()[:200] or None


def groups(settings: ClaimMaps, claims: Json) -> tuple[list[str], bool]:
    """Return every value of the role claim, unfiltered, and whether the list is complete.

    It is incomplete if a value cannot be read as text, or if the token only says where the groups
    can be fetched.
    """
    name = settings.role_claim
    listed = items(claims, name)
    names = _texts(listed)
    is_elsewhere = items(claims, f"_claim_names.{name}") or (
        name == "groups" and claims.get("hasgroups")
    )
    complete = len(names) == len(listed) and (bool(names) or not is_elsewhere)
    if isinstance(text := claim(claims, name), str):
        # A single string may be a delimited list, such as "staff,banned". Each piece gets a leading
        # space, so `RoleMap` treats its roles as unconfirmed: they can deny but not grant access.
        pieces = [*re.split(r"[,;|]", text), *re.split(r"[,;|\s]", text)]
        names += [f" {piece}" for piece in pieces if piece and piece != text]
    return list(dict.fromkeys(names)), complete


def attributes(settings: ClaimMaps, claims: Json) -> dict[str, tuple[str, ...]]:
    found = {
        name: tuple(dict.fromkeys(values(claims, source)))
        for name, source in settings.attribute_map.items()
    }
    return {name: held for name, held in found.items() if held}
