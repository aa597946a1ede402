"""The whole configuration."""

import os
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr

from gateway.config.accounts import (
    Admin,
    Audit,
    Branding,
    Jwt,
    Mail,
    Passwords,
    RateLimits,
    Sessions,
    TwoFactor,
)
from gateway.config.apps import App, Role, RuleTest
from gateway.config.process import Limits, Log, Metrics, Tls
from gateway.config.providers import JwtIssuer, Provider
from gateway.config.values import (
    Cidr,
    Listen,
    Location,
    Many,
    Name,
    Origin,
    Prefix,
    Secret,
    Section,
    Slug,
    Some,
    at_least,
    default,
    shaped,
    split_address,
)

ADMIN = "admin"


def _workers(value: object) -> object:
    if str(value).lower() != "auto":
        return value
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def _postgres(value: SecretStr) -> SecretStr:
    if not value.get_secret_value().startswith(("postgresql://", "postgres://")):
        raise ValueError("must start with postgresql://; leave the key out to use SQLite")
    return value


def _unset_if_empty(value: object) -> object:
    return None if value == "" else value


def _with_admin(roles: dict[str, Role]) -> dict[str, Role]:
    declared = roles.get(ADMIN, Role())
    if "superuser" in declared.model_fields_set and not declared.superuser:
        raise ValueError("`admin` is built in and always a superuser; give your role another name")
    return {**roles, ADMIN: declared.model_copy(update={"superuser": True})}


def _bare_role(value: object) -> object:
    return {} if value is None else value


MayBeEmpty = BeforeValidator(_unset_if_empty)


class Config(Section):
    listen: Listen = "127.0.0.1:8080"
    """`host:port` or `unix:/path`."""
    public_url: Annotated[Origin | None, MayBeEmpty] = None
    """The address that people use. Default: `http://localhost:PORT`."""
    base_path: Annotated[Prefix, shaped(r".+", "a path below /, such as /_auth")] = "/_auth"
    """Where the gateway's own pages and API live."""
    after_login: Annotated[str, shaped(r"(/(?![/\\])|https?://)[!-~]*", "a path or a URL")] = "/"
    """Where a sign-in leads when it was not on the way to a page."""
    data_dir: Location = default("data")
    """Holds the SQLite database and the generated key. Relative to this file."""
    database: Annotated[Annotated[Secret, AfterValidator(_postgres)] | None, MayBeEmpty] = None
    """`postgresql://...`. Leave it out for SQLite."""
    secret_key: Annotated[Some[Annotated[Secret, at_least(32)]] | None, MayBeEmpty] = None
    """Encrypts stored secrets; the first of a list writes. Required with PostgreSQL."""
    trusted_proxies: Many[Cidr] = ()
    """Peers whose `X-Forwarded-For` is believed and who may use forward-auth."""
    workers: Annotated[int, Field(ge=1, le=256), BeforeValidator(_workers)] = 1
    """Processes on the one port, or `auto` for one on each core."""
    fast_path: bool = True
    """Relay requests that can be allowed from memory without aiohttp. Only speed depends on it."""
    dev: bool = False
    """Adds a query monitor to the console."""
    roles: Annotated[
        dict[Name, Annotated[Role, BeforeValidator(_bare_role)]], AfterValidator(_with_admin)
    ] = Field(default={})
    """Roles by name. `admin` is built in, as a superuser."""
    apps: dict[Slug, App] = Field(default={})
    """The protected apps by name."""
    static_tokens: dict[Slug, Annotated[Secret, at_least(16)]] = Field(default={})
    """Server-to-server secrets by name."""
    providers: dict[Slug, Provider] = Field(default={})
    """Identity providers by name. The name is part of the callback URL."""
    jwt_issuers: dict[Slug, JwtIssuer] = Field(default={})
    """Other issuers whose bearer JWTs are accepted, by name."""
    tests: Many[RuleTest] = ()
    """Requests and their expected verdicts, run by `gateway check`."""
    session: Sessions = Sessions()
    """Browser sessions."""
    passwords: Passwords = Passwords()
    """Password sign-in."""
    two_factor: TwoFactor = TwoFactor()
    """`required`, `optional` or this section."""
    rate_limits: RateLimits = RateLimits()
    """Limits on guessing, shared by all replicas."""
    mail: Mail | None = None
    """SMTP, for invitations, confirmations and password resets."""
    jwt: Jwt = Jwt()
    """The gateway's own bearer JWTs."""
    branding: Branding = Branding()
    """The look of pages and mail."""
    admin: Admin = Admin()
    """The admin API."""
    audit: Audit = Audit()
    """The audit trail."""
    log: Log = Log()
    """The log, written to standard error."""
    limits: Limits = Limits()
    """Sizes, counts and times past which the gateway refuses."""
    tls: Tls | None = None
    """Serve HTTPS directly."""
    metrics: Metrics | None = None
    """Serve Prometheus metrics on a listener of their own."""

    @property
    def origin(self) -> str:
        if self.public_url:
            return self.public_url
        port = "" if self.listen.startswith("unix:") else f":{split_address(self.listen)[1]}"
        return f"{'https' if self.tls else 'http'}://localhost{port}"

    @property
    def public_host(self) -> str:
        return urlsplit(self.origin).hostname or ""

    @property
    def secure_cookies(self) -> bool:
        chosen = self.session.cookie_secure
        return self.origin.startswith("https:") if chosen is None else chosen

    def url(self, page: str) -> str:
        """The public address of one of the gateway's own pages."""
        return f"{self.origin}{self.base_path}/{page}"

    def cookie_covers(self, host: str) -> bool:
        domain = self.session.cookie_domain
        return domain is not None and (host == domain or host.endswith("." + domain))
