"""Expands roles into permissions, and builds the principal for a user and a credential."""

from collections.abc import Iterable
from dataclasses import replace
from types import MappingProxyType
from urllib.parse import urlsplit

from gateway.config.root import Config
from gateway.config.values import BUILT_IN_ATTRIBUTES
from gateway.model import (
    ALL_APPS,
    READ_ONLY,
    WRITE,
    Attributes,
    Grant,
    LinkedAccount,
    Principal,
    Session,
    Token,
    User,
    Via,
    merged,
)
from gateway.policy import validity
from gateway.policy.decide import STATIC_PREFIX
from gateway.policy.request_info import host_of
from gateway.policy.role_map import MappedRoles, RoleMap, attributes_of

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
    """Computes a user's roles, permissions and principal under one configuration.

    Provider roles are mapped afresh from the user's linked accounts, so a changed `role_map`
    applies without a new sign-in. A role that is not in the configuration grants nothing.
    """

    def __init__(self, config: Config) -> None:
        self._roles = config.roles
        self._two_factor = config.two_factor
        # Users with the same roles share these sets, which keeps the identity cache small.
        self._rights_cache: dict[frozenset[str], _Rights] = {}
        self._config = config
        self._role_maps = {name: RoleMap(one) for name, one in config.providers.items()}
        self.superusers = [name for name in config.roles if self._rights([name])[2]]

    def _rights(self, given: Iterable[str]) -> _Rights:
        """The expanded roles, their permissions, and whether any of them is a superuser role."""
        key = frozenset(name for name in given if name in self._roles)
        if key not in self._rights_cache:
            names, waiting = set(key), list(key)
            while waiting:
                included = set(self._roles[waiting.pop()].includes) - names
                names |= included
                waiting += included
            roles = [self._roles[name] for name in names]
            permissions = frozenset(p for role in roles for p in role.permissions)
            self._rights_cache[key] = frozenset(names), permissions, any(r.superuser for r in roles)
        return self._rights_cache[key]

    def expand(self, roles: Iterable[str]) -> frozenset[str]:
        """These roles and all that they include, directly or indirectly."""
        return self._rights(roles)[0]

    def including(self, role: str) -> list[str]:
        """This role, and every role that includes it."""
        return [role, *(one for one in self._roles if one != role and role in self.expand([one]))]

    def _offered_accounts(self, user: User) -> list[LinkedAccount]:
        return [one for one in user.accounts if validity.is_provider_configured(self._config, one)]

    def from_providers(self, user: User) -> MappedRoles:
        """The roles that the user's linked accounts map to.

        Only an account's own provider entry grants roles, but every entry with the same issuer
        adds unconfirmed ones. Otherwise signing in through another entry, or renaming one, would
        get around `deny_roles`.
        """
        found = [
            self._role_maps[name].of_account(account, is_own=name == account.provider)
            for account in user.accounts
            for name, provider in self._config.providers.items()
            if provider.is_issuer(account.issuer)
        ]
        return MappedRoles(*(frozenset().union(*column) for column in zip(*found, strict=True)))

    def _provider_attributes(self, user: User) -> Attributes:
        found: Attributes = {}
        for account in self._offered_accounts(user):
            found = merged(found, attributes_of(self._config.providers[account.provider], account))
        return found

    def with_provider_rights(self, user: User) -> User:
        """The user, with `provider_roles` and `provider_attributes` brought up to date."""
        if not (user.accounts or user.provider_roles or user.provider_attributes):
            return user
        roles = tuple(sorted(self.from_providers(user).roles))
        return replace(
            user, provider_roles=roles, provider_attributes=self._provider_attributes(user)
        )

    def is_admin(self, user: User) -> bool:
        return user.is_live and self._rights([*user.roles, *self.from_providers(user).roles])[2]

    def is_lasting_admin(self, user: User) -> bool:
        """An administrator who can sign in, and whom no expiry will take that from."""
        roles = tuple(role for role in user.roles if role not in user.role_expiries)
        is_lasting = user.expires_at is None and not user.is_service
        return is_lasting and self.is_admin(replace(user, roles=roles))

    def requires_factor(self, user: User) -> bool:
        return self._two_factor.required or bool(self.requiring_factor(user))

    def requiring_factor(self, user: User) -> list[str]:
        """Those of the user's roles that are in `two_factor.required_roles`."""
        mapped = self.from_providers(user)
        roles = self.expand([*user.roles, *mapped.roles, *mapped.unconfirmed])
        return [role for role in self._two_factor.required_roles or () if role in roles]

    def missing_attributes(self, user: User) -> set[tuple[str, str]]:
        """Each role given to the user, directly or by `includes`, with an attribute that it
        requires and the user lacks."""
        return {
            (role, name)
            for role in self.expand(user.roles)
            for name in self._roles[role].requires_attributes
            if not (
                getattr(user, name)
                if name in BUILT_IN_ATTRIBUTES
                else user.attributes.get(name) or self._provider_attributes(user).get(name)
            )
        }

    def restrictions(self, user: User) -> frozenset[str]:
        """The user's roles, confirmed or not, that a route or tool rule lists in `deny_roles`."""
        routes = [route for app in self._config.apps.values() for route in app.routes]
        tools = [tool for route in routes if route.mcp for tool in route.mcp.tools]
        lists = [route.deny_roles for route in routes] + [tool.deny_roles for tool in tools]
        who = self.of_user(user, "session")
        denied = {role for listed in lists for role in listed or ()}
        return (who.roles | who.unconfirmed_roles) & denied

    def of_user(self, user: User, via: Via) -> Principal:
        mapped = self.from_providers(user)
        roles, permissions, superuser = self._rights([*user.roles, *mapped.roles])
        return Principal(
            id=user.id,
            username=user.username,
            via=via,
            email=user.email if user.email_verified else None,
            name=user.name,
            roles=roles,
            unconfirmed_roles=self.expand(mapped.unconfirmed),
            permissions=permissions.union(user.permissions) if user.permissions else permissions,
            superuser=superuser,
            apps=_ALL_APPS if user.apps == _ALL_APPS else user.apps,
            attributes=merged(user.attributes, self._provider_attributes(user)) or _NO_ATTRIBUTES,
        )

    def of_session(self, user: User, session: Session, via: Via = "session") -> Principal:
        proved = session.factor_at is not None
        return replace(
            self.of_user(user, via),
            signed_in_at=session.signed_in_at,
            second_factor=proved,
            needs_second_factor=not (proved or session.trusted_device)
            and self.requires_factor(user),
            # A JWT may write as its session may, but it is a token and has no named scopes.
            scopes=frozenset({WRITE}) if via == "jwt" else None,
        )

    def of_token(self, user: User, token: Token) -> Principal:
        who = self.of_bearer(user, "token", token.scopes, token.apps)
        return replace(
            who, token_lacks_second_factor=not token.second_factor and self.requires_factor(user)
        )

    def of_grant(self, user: User, grant: Grant, scopes: Iterable[str]) -> Principal:
        """An OAuth token counts as signed in when, and how, its user was when they allowed it."""
        url = urlsplit(grant.resource or "")
        is_proved = grant.second_factor or grant.trusted_device
        return replace(
            self.of_bearer(user, "oauth", scopes, (grant.app or "",)),
            client=grant.client_id,
            resource=(host_of(url.netloc), url.path) if grant.resource else None,
            signed_in_at=grant.signed_in_at,
            second_factor=grant.second_factor,
            needs_second_factor=not is_proved and self.requires_factor(user),
        )

    def of_bearer(
        self, user: User, via: Via, scopes: Iterable[str], apps: tuple[str, ...]
    ) -> Principal:
        held = frozenset(token_scopes(scopes))
        return replace(self.of_user(user, via), scopes=held, token_apps=apps)
