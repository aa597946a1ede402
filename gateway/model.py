"""The values that travel between floors."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Via = Literal["session", "token", "jwt", "static"]
Attributes = Mapping[str, tuple[str, ...]]

ALL_APPS = "*"
READ_ONLY = "read-only"
WRITE = "write"
SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})


def name_key(name: str) -> str:
    """The form in which usernames and addresses are compared."""
    return unicodedata.normalize("NFKC", name.strip()).casefold()


def merged(first: Attributes, second: Attributes) -> Attributes:
    both = {name: tuple(dict.fromkeys(first.get(name, ()) + more)) for name, more in second.items()}
    return {**first, **both}


@dataclass(frozen=True, slots=True)
class User:
    id: str
    username: str
    created_at: float
    email: str | None = None
    email_verified: bool = True
    name: str | None = None
    phone: str | None = None
    active: bool = True
    password_hash: str | None = field(default=None, repr=False)
    has_factor: bool = False
    roles: tuple[str, ...] = ()
    permissions: tuple[str, ...] = ()
    apps: tuple[str, ...] = (ALL_APPS,)
    attributes: Attributes = field(default_factory=dict)
    # What identity providers granted, kept apart so that they can withdraw it.
    provider_roles: tuple[str, ...] = ()
    provider_attributes: Attributes = field(default_factory=dict)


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

    def is_live(self, now: float, idle_limit: float | None) -> bool:
        return now < self.expires_at and not (idle_limit and now - self.last_used_at >= idle_limit)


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


@dataclass(frozen=True, slots=True)
class Principal:
    """Who a request is from, with roles and permissions worked out."""

    id: str
    username: str
    via: Via
    email: str | None = None
    name: str | None = None
    roles: frozenset[str] = frozenset()
    permissions: frozenset[str] = frozenset()
    superuser: bool = False
    apps: tuple[str, ...] = (ALL_APPS,)
    attributes: Attributes = field(default_factory=dict)
    scopes: frozenset[str] | None = None  # None for sessions, which scopes do not limit
    token_apps: tuple[str, ...] = (ALL_APPS,)
    signed_in_at: float = 0
    second_factor: bool = False
    owes_factor: bool = False  # `two_factor` is required, and this session began without one


@dataclass(frozen=True, slots=True)
class Actor:
    """Who is doing something, for the audit trail."""

    name: str
    address: str = ""
    user_agent: str = ""
