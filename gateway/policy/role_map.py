"""Maps the groups that a provider or issuer reports to roles, using the current configuration.

Uncertainty never gives access. A role that a user might hold is *unconfirmed*: it grants nothing,
but it still counts for `deny_roles` and for `two_factor.required_roles`.
"""

import unicodedata
from collections.abc import Collection, Iterable
from typing import NamedTuple

from gateway.config.providers import ClaimMaps, Provider
from gateway.model import Attributes, LinkedAccount


class MappedRoles(NamedTuple):
    roles: frozenset[str] = frozenset()
    unconfirmed: frozenset[str] = frozenset()


def _normalise(name: str) -> str:
    """Make names equal that differ only in Unicode form, invisible characters or white space."""
    if not (name.isascii() and name.isprintable()):
        normal = unicodedata.normalize("NFKC", name)
        name = "".join(c for c in normal if unicodedata.category(c) != "Cf")
    return " ".join(name.split())


class RoleMap:
    """The `role_map` of one provider or issuer.

    Only a matching group name grants a role. A name that merely looks the same, such as one with
    a zero-width space in it, makes the role unconfirmed.
    """

    def __init__(self, settings: ClaimMaps) -> None:
        self._settings = settings
        self._fold = str.lower if isinstance(settings, Provider) and settings.ignores_case else str
        self._exact: dict[str, set[str]] = {}
        self._lookalikes: dict[str, set[str]] = {}
        for group, roles in settings.role_map.items():
            self._exact.setdefault(self._fold(group), set()).update(roles)
            self._lookalikes.setdefault(_normalise(self._fold(group)), set()).update(roles)
        self._all = frozenset().union(*self._exact.values())

    def of_groups(self, groups: Collection[str], complete: bool) -> MappedRoles:
        """If the list is not `complete`, every role that it does not grant is unconfirmed."""
        names = list(map(self._fold, groups))
        roles = frozenset(role for name in names for role in self._exact.get(name, ()))
        lookalikes = {role for name in names for role in self._lookalikes.get(_normalise(name), ())}
        return MappedRoles(roles, (frozenset(lookalikes) if complete else self._all) - roles)

    def of_account(self, account: LinkedAccount, is_own: bool) -> MappedRoles:
        """The roles that this map gives a linked account.

        `is_own` is false if the account came through another provider entry with the same issuer.
        Nothing is granted then, and an empty list proves nothing: that entry may receive no groups.
        """
        if not is_own:
            roles, unconfirmed = self.of_account(account, is_own=True)
            is_known = account.group_names or account.role_claim is None
            return MappedRoles(unconfirmed=roles | unconfirmed if is_known else self._all)
        if account.role_claim is None:
            return self._without_groups(account)
        if account.role_claim != self._settings.role_claim:
            return MappedRoles(unconfirmed=self._all)
        return self.of_groups(account.group_names, account.groups_complete)

    def _without_groups(self, account: LinkedAccount) -> MappedRoles:
        """For an account from before groups were stored, of which only the roles are known.

        A role stays valid while every group that could have granted it still grants it.
        """
        stored = self._all.intersection(account.roles)
        old_sources = {
            role: set(account.role_sources.get(role, self.sources(role))) for role in stored
        }
        roles = frozenset(
            r for r in stored if old_sources[r] and old_sources[r] <= set(self.sources(r))
        )
        # Groups with unprintable characters were skipped when the stored roles were computed.
        skipped = (granted for name, granted in self._exact.items() if not name.isprintable())
        return MappedRoles(roles, stored.union(*skipped) - roles)

    def sources(self, role: str) -> tuple[str, ...]:
        return tuple(name for name, roles in self._exact.items() if role in roles)

    def relevant(self, groups: Iterable[str]) -> list[str]:
        return [name for name in groups if _normalise(self._fold(name)) in self._lookalikes]


def attributes_of(settings: ClaimMaps, account: LinkedAccount) -> Attributes:
    """The account's attributes that are still mapped to the claim that they were read from."""
    return {
        name: account.attributes[name]
        for name, claim in settings.attribute_map.items()
        if name in account.attributes and account.attribute_claims.get(name, claim) == claim
    }
