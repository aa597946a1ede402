"""From the groups that a provider or issuer names to our roles, by today's configuration.

Doubt never helps a user. A role that they might hold is *unconfirmed*: it grants nothing, but it
still counts for `deny_roles` and for `two_factor.required_roles`.
"""

import unicodedata
from collections.abc import Collection, Iterable
from typing import NamedTuple

from gateway.config.providers import ClaimMaps, Provider
from gateway.model import Attributes, LinkedAccount


class Mapped(NamedTuple):
    roles: frozenset[str] = frozenset()
    unconfirmed: frozenset[str] = frozenset()


def _as_seen(name: str) -> str:
    """Names that look the same to whoever copied one into the configuration come out equal."""
    if not (name.isascii() and name.isprintable()):
        normal = unicodedata.normalize("NFKC", name)
        name = "".join(c for c in normal if unicodedata.category(c) != "Cf")
    return " ".join(name.split())


class RoleMap:
    """The `role_map` of one provider or issuer."""

    def __init__(self, settings: ClaimMaps) -> None:
        self._settings = settings
        self._fold = str.lower if isinstance(settings, Provider) and settings.ignores_case else str
        self._exact: dict[str, set[str]] = {}
        self._alike: dict[str, set[str]] = {}
        for group, roles in settings.role_map.items():
            self._exact.setdefault(self._fold(group), set()).update(roles)
            self._alike.setdefault(_as_seen(self._fold(group)), set()).update(roles)
        self._all = frozenset().union(*self._exact.values())

    def of_groups(self, groups: Collection[str], complete: bool) -> Mapped:
        """Unless the list is `complete`, the user may be in any other group too."""
        names = list(map(self._fold, groups))
        roles = frozenset(role for name in names for role in self._exact.get(name, ()))
        alike = {role for name in names for role in self._alike.get(_as_seen(name), ())}
        return Mapped(roles, (frozenset(alike) if complete else self._all) - roles)

    def of_account(self, account: LinkedAccount, is_own: bool) -> Mapped:
        """Unless `is_own`, the groups came through another entry, which may get none."""
        if not is_own:
            roles, unconfirmed = self.of_account(account, is_own=True)
            is_known = account.group_names or account.role_claim is None
            return Mapped(unconfirmed=roles | unconfirmed if is_known else self._all)
        if account.role_claim is None:
            return self._without_groups(account)
        if account.role_claim != self._settings.role_claim:
            return Mapped(unconfirmed=self._all)
        return self.of_groups(account.group_names, account.groups_complete)

    def _without_groups(self, account: LinkedAccount) -> Mapped:
        """For an account from before groups were stored, of which only the roles are known.

        A role holds while every group that could have granted it still does.
        """
        stored = self._all.intersection(account.roles)
        then = {role: set(account.role_sources.get(role, self.sources(role))) for role in stored}
        roles = frozenset(r for r in stored if then[r] and then[r] <= set(self.sources(r)))
        # Groups with such characters were passed over when these roles were worked out.
        unseen = (granted for name, granted in self._exact.items() if not name.isprintable())
        return Mapped(roles, stored.union(*unseen) - roles)

    def sources(self, role: str) -> tuple[str, ...]:
        return tuple(name for name, roles in self._exact.items() if role in roles)

    def relevant(self, groups: Iterable[str]) -> list[str]:
        return [name for name in groups if _as_seen(self._fold(name)) in self._alike]


def attributes_of(settings: ClaimMaps, account: LinkedAccount) -> Attributes:
    """Those that are still mapped, and from the claim that they were read from."""
    return {
        name: account.attributes[name]
        for name, claim in settings.attribute_map.items()
        if name in account.attributes and account.attribute_claims.get(name, claim) == claim
    }
