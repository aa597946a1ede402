"""The roles of a Keycloak user: their own, and those from groups and composite roles."""

from collections.abc import Iterator
from typing import Any

from gateway.flows.users.formats.records import Record

_Holder = tuple[str, str]  # "group", "realm" or "client", and a name. Their names may be the same
_MAX_CLIENT_ID = 255  # as in Keycloak; it is repeated for each of the roles
_MAX_PATH = 2000  # likewise repeated, for each subgroup
MAX_STEPS = 5_000_000  # for a whole file


class TooManyRoles(Exception):
    pass


def names(value: Any) -> list[str]:
    if not isinstance(value or [], list) or not all(isinstance(one, str) for one in value or ()):
        raise TypeError
    return value or []


def groups(user: Record) -> list[str]:
    # A subgroup keeps its path, since /finance/admin is not /admin.
    return [path.removeprefix("/") for path in names(user.get("groups"))]


def client_roles(by_client: Any) -> Iterator[str]:
    for client, roles in (by_client or {}).items():
        if len(client) > _MAX_CLIENT_ID:
            raise ValueError
        yield from (f"{client}:{role}" for role in names(roles))


def _roles(of_realm: Any, by_client: Any) -> list[_Holder]:
    return [
        *(("realm", name) for name in names(of_realm)),
        *(("client", name) for name in client_roles(by_client)),
    ]


class Inheritance:
    """What the groups and the composite roles of an exported realm give to those who have them."""

    def __init__(self, realm: Record) -> None:
        self._gives: dict[_Holder, list[_Holder]] = {}
        self._steps = 0
        self._add_groups(realm.get("groups"), None)
        defined = realm.get("roles") or {}
        if isinstance(defined, list):  # the realm's roles, as the admin API lists them
            defined = {"realm": defined}
        for role in defined.get("realm") or ():
            self._add_composite(("realm", role["name"]), role)
        for client, roles in (defined.get("client") or {}).items():
            for role in roles:
                [name] = client_roles({client: [role["name"]]})
                self._add_composite(("client", name), role)

    def _add_groups(self, listed: Any, parent: str | None) -> None:
        for group in listed or ():
            name = group["name"] if parent is None else f"{parent}/{group['name']}"
            path = (group.get("path") or name).removeprefix("/")
            if len(path) > _MAX_PATH or ("group", path) in self._gives:
                raise ValueError
            given = _roles(group.get("realmRoles"), group.get("clientRoles"))
            self._gives["group", path] = given if parent is None else [*given, ("group", parent)]
            self._add_groups(group.get("subGroups"), path)

    def _add_composite(self, holder: _Holder, role: Record) -> None:
        parts = role.get("composites") or {}
        self._gives[holder] = _roles(parts.get("realm"), parts.get("client"))

    def roles_of(self, user: Record) -> list[str]:
        """The roles that the user has only through a group or another role."""
        own = {("group", path) for path in groups(user)}
        own.update(_roles(user.get("realmRoles"), user.get("clientRoles")))
        reached, waiting = set(own), list(own)
        while waiting:
            given = self._gives.get(waiting.pop(), [])
            self._steps += len(given)
            if self._steps > MAX_STEPS:
                raise TooManyRoles
            waiting += (found := set(given) - reached)
            reached |= found
        return sorted(name for kind, name in reached - own if kind != "group")
