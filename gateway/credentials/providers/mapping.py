"""From another party's claims to our roles and attributes."""

from typing import Any

from gateway.config.providers import ClaimMaps
from gateway.credentials.providers.remote import Json


def values(claims: Json, name: str) -> list[str]:
    """A claim's literal name goes before a dotted path, since some names are URLs."""
    found: Any = claims
    for part in [name] if name in claims else name.split("."):
        found = found.get(part) if isinstance(found, dict) else None
    listed = found if isinstance(found, list) else [found]
    texts = (str(one).lower() if type(one) is bool else one for one in listed)
    return [str(one) for one in texts if isinstance(one, str | int) and str(one).isprintable()]


def text(claims: Json, name: str) -> str | None:
    return next(iter(values(claims, name)), "").strip()[:200] or None


def roles(settings: ClaimMaps, claims: Json, any_case: bool = False) -> tuple[str, ...]:
    fold = str.lower if any_case else str
    held = set(map(fold, values(claims, settings.role_claim)))
    granted = (names for key, names in settings.role_map.items() if fold(key) in held)
    return tuple(sorted({name for names in granted for name in names}))


def attributes(settings: ClaimMaps, claims: Json) -> dict[str, tuple[str, ...]]:
    found = {name: tuple(values(claims, claim)) for name, claim in settings.attribute_map.items()}
    return {name: held for name, held in found.items() if held}
