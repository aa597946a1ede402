"""Splitting a cell of an imported file into roles, permissions or apps.

A separator may be part of one name: a group called `Finance Admin` is not `finance` and `admin`.
A cell that could be read in two ways is refused.
"""

import json
import re
from collections.abc import Mapping
from functools import lru_cache

from gateway.config.root import Config
from gateway.config.values import did_you_mean
from gateway.errors import Problem
from gateway.flows.users import fields
from gateway.flows.users.formats.user_file import CSV, Format
from gateway.model import ALL_APPS
from gateway.policy.roles import Roles

_SEPARATOR = re.compile(r"[,;|]")
_SPACE = re.compile(r"[ \t\n]+")  # nobody separates names with a no-break or ideographic space
_DISTINGUISHED_NAME = re.compile(r"\b(cn|ou|dc|uid)\s*=", re.IGNORECASE)
# A word like `notes.read` is a whole permission, never part of a name with spaces.
_QUALIFIED = re.compile(r"\w[.:]\w")


def json_list(cell: str) -> list[str] | None:
    """The names in a cell such as `["a", "b"]`."""
    try:
        found = json.loads(cell) if cell.startswith("[") else None
    except (ValueError, RecursionError):
        return None
    return found if found is not None and all(isinstance(one, str) for one in found) else None


class NameLists:
    """Splits cells into names, using the configured names to tell whether a space separates two."""

    def __init__(
        self,
        config: Config,
        *,
        has_groups: bool,
        source: Format = CSV,
        role_map: Mapping[str, str] | None = None,
    ) -> None:
        self.split = lru_cache(maxsize=1000)(self._split)
        self.skipped_apps: set[str] = set()
        self._source = source
        self._has_groups = has_groups
        self._superusers = set(Roles(config).superusers)
        routes = [route for app in config.apps.values() for route in app.routes]
        self._known = {
            "roles": set(config.roles),
            "apps": {*config.apps, ALL_APPS},
            "permissions": {name for role in config.roles.values() for name in role.permissions}
            | {name for route in routes for name in route.permissions or ()},
        }

        defaults = dict.fromkeys(source.optional_roles, ()) | dict(source.built_in_roles)
        self._role_map = {
            theirs: roles
            for theirs, roles in defaults.items()
            if not self._candidates("roles", theirs)
        }
        for theirs, ours in (role_map or {}).items():
            roles = tuple(filter(None, map(str.strip, ours.split(","))))
            for role in set(roles) - set(config.roles):
                hint = did_you_mean(role, config.roles) or "."
                raise Problem(f"--map-role: the configuration has no role {role[:80]!r}{hint}")
            self._role_map[theirs] = roles
        # Another letter case is good enough for any role but a superuser's.
        self._role_map_by_case = {
            theirs.lower(): roles
            for theirs, roles in self._role_map.items()
            if self._superusers.isdisjoint(roles)
        }

    def _split(self, field: str, cell: str) -> list[str]:
        names, separators = self._names(field, cell)
        found: list[str] = []
        for name in names:
            mapped, candidates = self._mapped(field, name), self._candidates(field, name)
            if mapped is not None:
                if superuser := self._superusers.intersection(mapped):
                    self._require_unambiguous(cell, min(superuser), min(superuser), separators)
                found += mapped
                continue
            if field == "roles" and (superuser := self._superusers.intersection(candidates)):
                self._require_unambiguous(cell, name, min(superuser), separators)
                if self._source.marks_superusers and name not in self._source.built_in_roles:
                    message = f"{name!r} would make an administrator here, but not in the source."
                    raise fields.invalid(field, message)
            if field != "permissions" and len(candidates) > 1:
                message = f"{name!r} could be `{'` or `'.join(candidates)}`. Spell it exactly."
                raise fields.invalid(field, message)
            is_app = candidates and name != ALL_APPS
            if field == "apps" and self._source.skips_unknown_apps and not is_app:
                self.skipped_apps.add(name)
            else:
                found.append(name)
        return found

    def _names(self, field: str, cell: str) -> tuple[list[str], set[str]]:
        """The names in a cell, and the separators that might be part of a name instead."""
        if (listed := json_list(cell)) is not None:
            return [name.strip() for name in listed], set()
        # A mapped name may have commas in it, as LDAP names do.
        for whole in ([cell], [part.strip() for part in re.split(r"[;|\n]", cell)]):
            if all(self._mapped(field, name) is not None for name in whole):
                return whole, set()
        if _DISTINGUISHED_NAME.search(cell):
            message = f"{cell[:80]!r} is an LDAP name. Replace it with the {field} that it means."
            raise fields.invalid(field, message)
        parts = [part for part in map(str.strip, _SEPARATOR.split(cell)) if part]
        names = [name for part in parts for name in self._words(field, part)]
        return names, set(_SEPARATOR.findall(cell)) | ({" "} if len(names) > len(parts) else set())

    def _mapped(self, field: str, name: str) -> tuple[str, ...] | None:
        if field != "roles":
            return None
        if name in self._role_map or name in self._known[field]:
            return self._role_map.get(name)
        return self._role_map_by_case.get(name.lower())

    def _candidates(self, field: str, name: str) -> list[str]:
        if name in self._known[field]:
            return [name]
        return sorted(known for known in self._known[field] if known.lower() == name.lower())

    def _words(self, field: str, part: str) -> list[str]:
        if len(part.split()) == 1 or self._mapped(field, part) is not None:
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
