"""The access rules: roles, apps, routes and their tests."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, IPvAnyAddress, model_validator

from gateway.config.values import (
    AnyCase,
    AttributeName,
    Cidr,
    Duration,
    File,
    HeaderName,
    Host,
    Many,
    Method,
    Name,
    Origin,
    Prefix,
    RoleName,
    RoutePath,
    Section,
    Some,
    StaticTokenName,
    UpstreamUrl,
    default,
    did_you_mean,
    shaped,
)
from gateway.errors import Code
from gateway.model import Via

_NEED_A_USER = (
    "roles",
    "deny_roles",
    "permissions",
    "static_tokens",
    "scopes",
    "owner",
    "two_factor",
    "max_age",
)
_NOT_FOR_IDENTITY = re.compile(
    r"host|connection|upgrade|te|expect|cookie|content-.*|transfer-encoding|keep-alive"
    r"|x-forwarded-(for|proto|host|prefix)|x-request-id|remote-attr-.*"
)


class Role(Section):
    includes: Many[RoleName] = ()
    """Roles that come with this one."""
    permissions: Many[Name] = ()
    """Permissions that this role grants."""
    superuser: bool = False
    """Passes app, role, permission and owner checks, and administers the gateway."""


class Owner(Section):
    attribute: AttributeName
    """A user attribute, or `username`, `id` or `email`."""
    path: str | None = None
    """The `{capture}` of the route's path that must equal it."""
    query: Annotated[str, shaped(r"[\w.-]+", "the name of a query parameter")] | None = None
    """The query parameter that must equal it."""
    exempt_roles: Some[RoleName] | None = None
    """Roles that skip this check."""

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if self.path is None and self.query is None:
            raise ValueError("needs `path` or `query`, to say where the request names its owner")
        return self


class Route(Section):
    path: RoutePath
    """`*` matches within a segment, `{name}` captures one, `/x/**` is `/x` and all below."""
    methods: Some[Method] | None = None
    """The route applies to these only. GET includes HEAD."""
    access: Annotated[Literal["signed_in", "public", "optional", "deny"], AnyCase] = "signed_in"
    """`public` never sends an identity; `optional` sends one if there is one."""
    roles: Some[RoleName] | None = None
    """The user needs one of these."""
    deny_roles: Some[RoleName] | None = None
    """The user must have none of these."""
    permissions: Some[Name] | None = None
    """The user needs all of these."""
    via: Some[Annotated[Via, AnyCase]] | None = None
    """Accepted credentials. Default: `session`, `token` and `jwt`."""
    static_tokens: Some[StaticTokenName] | None = None
    """Static tokens that open this route."""
    scopes: Some[Name] | None = None
    """Named scopes that a token must carry. Sessions are not affected."""
    owner: Owner | None = None
    """Ties a path segment or query value to the user."""
    networks: Some[Cidr] | None = None
    """The client's address must be in one of these."""
    two_factor: bool = False
    """The session must have proved a second factor."""
    max_age: Duration | None = None
    """The sign-in must be no older than this."""
    step_up_exempt: Many[Annotated[Literal["token", "jwt", "static"], AnyCase]] = ()
    """Credentials that skip `two_factor` and `max_age`. Otherwise they are refused."""
    preflight: bool = False
    """Pass CORS preflights without a credential."""
    basic: bool = False
    """Challenge with Basic; the password is an API token."""

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        conditions = [key for key in _NEED_A_USER if getattr(self, key)]
        if self.access == "public" and self.via:
            conditions.append("via")
        if conditions and self.access != "signed_in":
            raise ValueError(
                f"`{conditions[0]}` would have no effect with `access: {self.access}`; "
                "remove one of them"
            )
        captures = re.findall(r"\{(\w+)\}", self.path)
        if self.owner and self.owner.path is not None and self.owner.path not in captures:
            hint = did_you_mean(self.owner.path, captures)
            raise ValueError(f"`owner` needs {{{self.owner.path}}} in the route's path{hint}")
        return self


class IdentityHeaders(Section):
    user: HeaderName = "Remote-User"
    """The username."""
    id: HeaderName = "Remote-User-Id"
    """An id that never changes."""
    email: HeaderName = "Remote-Email"
    """The confirmed e-mail address."""
    name: HeaderName = "Remote-Name"
    """The display name."""
    roles: HeaderName = "Remote-Groups"
    """Roles, included ones too."""
    permissions: HeaderName = "Remote-Permissions"
    """Permissions."""
    method: HeaderName = "Remote-Auth-Method"
    """The kind of credential."""
    scopes: HeaderName = "Remote-Scopes"
    """A token's scopes."""
    jwt: HeaderName = "Remote-Jwt"
    """The signed identity."""

    @model_validator(mode="after")
    def _are_usable(self) -> Self:
        names = [name.lower().replace("_", "-") for _, name in self]
        for name in names:
            if _NOT_FOR_IDENTITY.fullmatch(name):
                raise ValueError(f"`{name}` has another job and cannot carry an identity")
            if names.count(name) > 1:
                raise ValueError(f"`{name}` is used for two things")
        return self


class App(Section):
    upstream: UpstreamUrl | None = None
    """`http://`, `https://` or `unix:/path`. Leave it out for an app behind forward-auth."""
    hosts: Some[Host] | None = None
    """Host names of this app; `*.example.com` covers subdomains. Default: any."""
    mount: Prefix = default("/")
    """The path under which the app lives."""
    strip_mount: bool = False
    """Remove the mount from the path, send `X-Forwarded-Prefix` and mend `Location`."""
    preserve_host: bool = True
    """Send the client's `Host`. With false, send the upstream's."""
    preserve_cache_control: bool = False
    """Leave the caching headers of protected replies alone, instead of making them `private`."""
    ca_file: File | None = None
    """Certificates that vouch for an `https` upstream. Default: the system's."""
    connect_timeout: Duration = default("5s")
    """Time to connect to the app."""
    idle_timeout: Duration = default("15m")
    """Longest silence during a request or reply. WebSockets have none."""
    consumes_bodies: bool = False
    """You vouch that the app's server never takes an unread body for the next request, so its
    connections are reused after any body."""
    headers: IdentityHeaders = IdentityHeaders()
    """Other names for the identity headers."""
    header_encoding: Annotated[Literal["percent", "utf8"], AnyCase] = "percent"
    """How characters outside ASCII travel in identity headers."""
    signed_identity: bool = False
    """Also send the identity as a signed JWT."""
    trusted_origins: Many[Origin] = ()
    """Other sites that may send unsafe requests and open WebSockets with the session cookie."""
    routes: Some[Route] = (Route(path="/**"),)
    """Tried in order; the first match wins. Default: a sign-in everywhere."""


def _expectation(value: str) -> str:
    known = ["allow", "deny", "login", *Code.__members__]
    for name in known:
        if name.lower() == value.lower():
            return name
    raise ValueError(f"must be allow, deny, login or an error code{did_you_mean(value, known)}")


class RuleTest(Section):
    request: Annotated[str, shaped(r"[A-Za-z_-]+ +(/|https?://)\S*", "like GET /admin/users")]
    """A method, then a path or a whole URL."""
    expect: Annotated[str, AfterValidator(_expectation)]
    """`allow`, `deny` (any refusal), `login` (any 401) or an error code."""
    app: str | None = None
    """The app whose host to use when `request` has only a path."""
    user: str | None = None
    """A username for the imagined user. With no key about a user, the request is anonymous."""
    roles: Many[RoleName] | None = None
    """The user's roles; `[]` is a user with none."""
    permissions: Many[Name] | None = None
    """Permissions granted directly."""
    apps: Many[str] | None = None
    """The user's allowed apps."""
    attributes: dict[AttributeName, Many[str]] | None = None
    """The user's attributes."""
    via: Annotated[Via, AnyCase] | None = None
    """The kind of credential. For `static`, `user` names the token."""
    scopes: Many[Name] = ()
    """The token's scopes."""
    two_factor: bool = False
    """Whether the session has proved a second factor."""
    address: IPvAnyAddress = default("127.0.0.1")
    """The client's address."""
