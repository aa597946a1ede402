"""What roles amount to, and the principal that a user and a credential make."""

from collections.abc import Iterable
from dataclasses import replace
from types import MappingProxyType

from gateway.config.root import Config
from gateway.model import (
    ALL_APPS,
    READ_ONLY,
    WRITE,
    Attributes,
    Principal,
    Session,
    Token,
    User,
    Via,
    merged,
)
from gateway.policy.decide import STATIC_PREFIX

# Shared by the many cached principals that have the usual values.
_ALL_APPS = (ALL_APPS,)
_NO_ATTRIBUTES: Attributes = MappingProxyType({})
_Rights = tuple[frozenset[str], frozenset[str], bool]


def token_scopes(scopes: Iterable[str]) -> tuple[str, ...]:
    """Exactly one of `read-only` and `write`, then the named scopes."""
    chosen = set(scopes)
    return (WRITE if WRITE in chosen else READ_ONLY, *sorted(chosen - {WRITE, READ_ONLY}))


def static_principal(name: str) -> Principal:
    identity = STATIC_PREFIX + name
    return Principal(identity, identity, "static", scopes=frozenset({WRITE}))


class Roles:
    def __init__(self, config: Config) -> None:
        self._roles = config.roles
        self._two_factor = config.two_factor
        # Users with the same roles share these sets, which keeps the identity cache small.
        self._known: dict[frozenset[str], _Rights] = {}
        providers = config.providers.values()
        self._mapped_roles = {r for one in providers for rs in one.role_map.values() for r in rs}
        self._mapped_attributes = {name for one in providers for name in one.attribute_map}
        self.superusers = [name for name in config.roles if self._rights([name])[2]]

    def _rights(self, given: Iterable[str]) -> _Rights:
        """A role that has left the configuration grants nothing."""
        key = frozenset(name for name in given if name in self._roles)
        if key not in self._known:
            names, waiting = set(key), list(key)
            while waiting:
                included = set(self._roles[waiting.pop()].includes) - names
                names |= included
                waiting += included
            roles = [self._roles[name] for name in names]
            permissions = frozenset(p for role in roles for p in role.permissions)
            self._known[key] = frozenset(names), permissions, any(r.superuser for r in roles)
        return self._known[key]

    def _given(self, user: User) -> tuple[str, ...]:
        """What a provider granted counts only while the configuration lets a provider grant it."""
        return *user.roles, *filter(self._mapped_roles.__contains__, user.provider_roles)

    def is_admin(self, user: User) -> bool:
        return user.active and self._rights(self._given(user))[2]

    def requires_factor(self, user: User) -> bool:
        roles = self._rights(self._given(user))[0]
        policy = self._two_factor
        return policy.required or not roles.isdisjoint(policy.required_roles or ())

    def of_user(self, user: User, via: Via) -> Principal:
        roles, permissions, superuser = self._rights(self._given(user))
        granted = {
            k: v for k, v in user.provider_attributes.items() if k in self._mapped_attributes
        }
        return Principal(
            id=user.id,
            username=user.username,
            via=via,
            email=user.email if user.email_verified else None,
            name=user.name,
            roles=roles,
            permissions=permissions.union(user.permissions) if user.permissions else permissions,
            superuser=superuser,
            apps=_ALL_APPS if user.apps == _ALL_APPS else user.apps,
            attributes=merged(user.attributes, granted) or _NO_ATTRIBUTES,
        )

    def of_session(self, user: User, session: Session, via: Via = "session") -> Principal:
        proved = session.factor_at is not None
        return replace(
            self.of_user(user, via),
            signed_in_at=session.signed_in_at,
            second_factor=proved,
            owes_factor=not (proved or session.trusted_device) and self.requires_factor(user),
            # A JWT may write as its session may, but it is a token and has no named scopes.
            scopes=frozenset({WRITE}) if via == "jwt" else None,
        )

    def of_token(self, user: User, token: Token) -> Principal:
        return self.of_bearer(user, "token", token.scopes, token.apps)

    def of_bearer(
        self, user: User, via: Via, scopes: Iterable[str], apps: tuple[str, ...]
    ) -> Principal:
        held = frozenset(token_scopes(scopes))
        return replace(self.of_user(user, via), scopes=held, token_apps=apps)
