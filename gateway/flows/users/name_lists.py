"""Splitting a cell of an imported file into roles, permissions or apps.

A separator may be part of one name: a group called `Finance Admin` is not `finance` and `admin`.
A cell that could be read in two ways is refused.
"""

import re

from gateway.config.root import Config
from gateway.flows.users import fields
from gateway.model import ALL_APPS
from gateway.policy.roles import Roles

_SEPARATOR = re.compile(r"[,;|]")
_SPACE = re.compile(r"[ \t\n]+")  # nobody separates names with a no-break or ideographic space
_DISTINGUISHED_NAME = re.compile(r"\b(cn|ou|dc|uid)\s*=", re.IGNORECASE)
# A word like `notes.read` is a whole permission, never part of a name with spaces.
_QUALIFIED = re.compile(r"\w[.:]\w")


class NameLists:
    """Splits cells into names, using the configured names to tell whether a space separates two."""

    def __init__(self, config: Config, *, has_groups: bool) -> None:
        self._has_groups = has_groups
        self._superusers = set(Roles(config).superusers)
        routes = [route for app in config.apps.values() for route in app.routes]
        self._known = {
            "roles": set(config.roles),
            "apps": {*config.apps, ALL_APPS},
            "permissions": {name for role in config.roles.values() for name in role.permissions}
            | {name for route in routes for name in route.permissions or ()},
        }

    def split(self, field: str, cell: str) -> list[str]:
        if _DISTINGUISHED_NAME.search(cell):
            message = f"{cell[:80]!r} is an LDAP name. Replace it with the {field} that it means."
            raise fields.invalid(field, message)
        parts = [part for part in map(str.strip, _SEPARATOR.split(cell)) if part]
        names = [name for part in parts for name in self._words(field, part)]
        separators = set(_SEPARATOR.findall(cell)) | ({" "} if len(names) > len(parts) else set())
        for name in names:
            candidates = self._candidates(field, name)
            if field == "roles" and (superuser := self._superusers.intersection(candidates)):
                self._require_unambiguous(cell, name, min(superuser), separators)
            if field != "permissions" and len(candidates) > 1:
                message = f"{name!r} could be `{'` or `'.join(candidates)}`. Spell it exactly."
                raise fields.invalid(field, message)
        return names

    def _candidates(self, field: str, name: str) -> list[str]:
        if name in self._known[field]:
            return [name]
        return sorted(known for known in self._known[field] if known.lower() == name.lower())

    def _words(self, field: str, part: str) -> list[str]:
        if len(part.split()) == 1:
            return [part]
        words = _SPACE.split(part)
        if all(
            word in self._known[field] or (field == "permissions" and _QUALIFIED.search(word))
            for word in words
        ):
            return words
        raise fields.invalid(
            field,
            f"{part[:80]!r} is ambiguous: it could be one name or several {field}. "
            f"Write the {field} as the configuration spells them, with commas between them.",
        )

    def _require_unambiguous(self, cell: str, name: str, role: str, separators: set[str]) -> None:
        """A superuser role is granted only by a cell that can mean nothing else."""
        if name != role or len(separators) > 1 or (self._has_groups and " " in separators):
            raise fields.invalid(
                "roles",
                f"{cell[:80]!r} is ambiguous, and would make an administrator. If that is meant, "
                f"write exactly `{role}`, with commas between it and other roles.",
            )
