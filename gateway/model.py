"""The immutable values that the layers pass to each other."""

import math
import unicodedata
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

Via = Literal["session", "token", "jwt", "static", "oauth"]
UserState = Literal["invited", "active", "disabled", "expired"]
ClientKind = Literal["configured", "registered", "document"]
Attributes = Mapping[str, tuple[str, ...]]

ALL_APPS = "*"
READ_ONLY = "read-only"
WRITE = "write"
ADMIN_SCOPE = "admin"
OPENID, OFFLINE = "openid", "offline_access"
IDENTITY_SCOPES = (OPENID, "profile", "email", "groups")
SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})  # these skip the cross-origin check
# What a read-only token may send: the methods that IANA lists as safe, except for TRACE and PRI.
READ_METHODS = SAFE_METHODS | {"PROPFIND", "QUERY", "REPORT", "SEARCH"}
_MAX_COMBINING_MARKS = 256
_HALFWIDTH_MARKS = {0xFF9E: 0x3099, 0xFF9F: 0x309A}  # letters that NFKC turns into marks


def normalized(form: Literal["NFC", "NFKC"], text: str) -> str:
    """Normalise Unicode text, unless it has a long run of combining marks.

    No language has such a run, and normalising one takes quadratic time.
    """
    if len(text) > _MAX_COMBINING_MARKS and not text.isascii():
        kinds = "".join(map(unicodedata.category, text.translate(_HALFWIDTH_MARKS)))[::2]
        if "M" * _MAX_COMBINING_MARKS in kinds:
            return text
    return unicodedata.normalize(form, text)


def name_key(name: str) -> str:
    """The form in which usernames and e-mail addresses are compared."""
    return normalized("NFKC", name.strip()).casefold()


def is_one_line(text: str) -> bool:
    """Whether it is free of line breaks and other control characters."""
    return text.isprintable() or not any(
        unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text
    )


def merged(first: Attributes, second: Attributes) -> Attributes:
    both = {name: tuple(dict.fromkeys(first.get(name, ()) + more)) for name, more in second.items()}
    return {**first, **both}


@dataclass(frozen=True, slots=True)
class LinkedAccount:
    """A user's account at an identity provider, with the groups and attributes last reported."""

    id: str
    user_id: str
    provider: str
    issuer: str
    subject: str
    label: str
    signed_up: bool  # the user was created by signing up with this account
    created_at: float
    role_claim: str | None = None  # where the groups came from; None if they were never stored
    group_names: tuple[str, ...] = ()
    groups_complete: bool = True
    attributes: Attributes = field(default_factory=dict)
    attribute_claims: dict[str, str] = field(default_factory=dict)
    # For accounts from before groups were stored (`role_claim` is None): the roles that were
    # mapped at the time, and the groups that could have granted each.
    roles: tuple[str, ...] = ()
    role_sources: Attributes = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class User:
    id: str
    username: str
    created_at: float
    email: str | None = None
    email_verified: bool = True
    name: str | None = None
    phone: str | None = None
    active: bool = True  # not disabled. Access depends on `is_live`
    password_hash: str | None = field(default=None, repr=False)
    has_factor: bool = False
    roles: tuple[str, ...] = ()
    permissions: tuple[str, ...] = ()
    apps: tuple[str, ...] = (ALL_APPS,)
    attributes: Attributes = field(default_factory=dict)
    accounts: tuple[LinkedAccount, ...] = field(default=(), metadata={"column": False})
    # Derived from the linked accounts, for lists and searches. Access decisions never read these.
    provider_roles: tuple[str, ...] = ()
    provider_attributes: Attributes = field(default_factory=dict)
    is_service: bool = False  # a service account never signs in, and has only API tokens
    last_sign_in_at: float | None = None
    expires_at: float | None = None
    role_expiries: dict[str, float] = field(default_factory=dict)  # also of roles that have ended
    is_expired: bool = field(default=False, metadata={"column": False})

    @property
    def is_live(self) -> bool:
        return self.active and not self.is_expired

    @property
    def state(self) -> UserState:
        if not self.is_live:
            return "expired" if self.active else "disabled"
        has_arrived = self.password_hash or self.accounts or self.last_sign_in_at
        return "active" if has_arrived or self.is_service else "invited"

    @property
    def next_expiry(self) -> float:
        """When the account or one of its present roles ends."""
        ends = [self.role_expiries.get(role, math.inf) for role in self.roles]
        return min([self.expires_at or math.inf, *ends])

    def as_of(self, now: float) -> "User":
        """The user at this time, without the roles that have ended. The store returns users so.

        An ended role stays in `role_expiries`, so a clock that was briefly ahead loses nothing.
        """
        if self.expires_at is None and not (self.role_expiries or self.is_expired):
            return self
        ends = self.role_expiries
        roles = dict.fromkeys([*self.roles, *ends])
        return replace(
            self,
            roles=tuple(role for role in roles if now < ends.get(role, math.inf)),
            is_expired=self.expires_at is not None and now >= self.expires_at,
        )


@dataclass(frozen=True, slots=True)
class Session:
    id: str
    user_id: str
    created_at: float
    signed_in_at: float
    expires_at: float
    last_used_at: float
    method: str
    address: str
    user_agent: str
    factor_at: float | None = None  # when a second factor was last proved
    trusted_device: bool = False  # the factor was skipped at sign-in
    provider: str | None = None
    provider_sid: str | None = None
    sealed_id_token: str | None = field(default=None, repr=False)
    was_parked: bool = False  # an administrator's, switched back to since its last sign-in


@dataclass(frozen=True, slots=True)
class ChildSession:
    """Stands in for a portal session, its parent, on one app host."""

    id: str
    session_id: str
    host: str
    created_at: float
    # The parent's values when the child was issued.
    signed_in_at: float
    factor_at: float | None
    trusted_device: bool


@dataclass(frozen=True, slots=True)
class Token:
    id: str
    user_id: str
    name: str
    scopes: tuple[str, ...]
    apps: tuple[str, ...]
    created_at: float
    expires_at: float | None = None
    last_used_at: float | None = None
    second_factor: bool = False  # created with MFA, or by an operator while MFA was required


@dataclass(frozen=True, slots=True)
class Grant:
    """What a user has allowed an OAuth client. It never gives more than the user's own rights."""

    id: str
    user_id: str
    session_id: str | None  # set if the grant is only a sign-in, which ends with this session
    client_id: str
    client_name: str
    client_kind: ClientKind
    resource: str | None  # the URL of the MCP route that its access tokens open
    app: str | None
    scopes: tuple[str, ...]
    sid: str  # the session's id as the client knows it
    # How the user was signed in when they allowed it.
    provider: str | None
    signed_in_at: float
    second_factor: bool
    trusted_device: bool
    created_at: float
    last_used_at: float
    expires_at: float
    challenged_at: float | None = None  # when an older MCP client was told that it lacks a scope
    refresh_digest: str = field(default="", repr=False)
    code_digest: str = field(default="", repr=False)


@dataclass(frozen=True, slots=True)
class Principal:
    """Who a request is from, with their effective roles and permissions."""

    id: str
    username: str
    via: Via
    email: str | None = None
    name: str | None = None
    roles: frozenset[str] = frozenset()
    # Roles that the provider's groups leave in doubt. They grant nothing, but count for
    # `deny_roles` and `two_factor.required_roles`.
    unconfirmed_roles: frozenset[str] = frozenset()
    permissions: frozenset[str] = frozenset()
    superuser: bool = False
    apps: tuple[str, ...] = (ALL_APPS,)
    attributes: Attributes = field(default_factory=dict)
    scopes: frozenset[str] | None = None  # None for sessions, which scopes do not limit
    token_apps: tuple[str, ...] = (ALL_APPS,)
    client: str | None = None  # the OAuth client that acts for the user
    resource: tuple[str, str] | None = None  # the one host and path that its token opens
    signed_in_at: float = 0
    second_factor: bool = False
    needs_second_factor: bool = (
        False  # `two_factor` is required, and this session began without one
    )
    token_lacks_second_factor: bool = (
        False  # `two_factor` is required, and this token was made without one
    )


async def unchecked() -> None:
    """The access check of a command, whose user has the database itself."""


@dataclass(frozen=True, slots=True)
class Actor:
    """Who performs an action, as the audit log records it."""

    name: str
    address: str = ""
    user_agent: str = ""
    # Refuses if the actor has lost the right to this action. Slow work calls it before it writes.
    check_access: Callable[[], Awaitable[None]] = field(
        default=unchecked, compare=False, repr=False
    )
