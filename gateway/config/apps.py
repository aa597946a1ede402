"""The access rules: roles, apps, routes and their tests."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, IPvAnyAddress, model_validator

from gateway.config import icons
from gateway.config.accounts import Line
from gateway.config.mcp import McpSetting
from gateway.config.values import (
    AnyCase,
    AttributeName,
    Cidr,
    Duration,
    File,
    HeaderName,
    Host,
    ListOf,
    Method,
    Name,
    NonEmptyListOf,
    Origin,
    Prefix,
    RateLimit,
    RoleName,
    RoutePath,
    Section,
    StaticTokenName,
    UpstreamUrl,
    default,
    did_you_mean,
    matching,
)
from gateway.errors import Code
from gateway.model import IDENTITY_SCOPES, OFFLINE, Via

_NEED_A_USER = (
    "roles",
    "deny_roles",
    "permissions",
    "static_tokens",
    "scopes",
    "owner",
    "two_factor",
    "max_age",
    "mcp",
    "request_access",
)
_NOT_FOR_IDENTITY = re.compile(
    r"host|connection|upgrade|te|expect|cookie|content-.*|transfer-encoding|keep-alive"
    r"|x-forwarded-(for|proto|host|prefix)|x-request-id|remote-attr-.*|remote-client"
)
_NOT_FOR_TOKENS = re.compile(
    _NOT_FOR_IDENTITY.pattern + r"|authorization|origin|referer|user-agent|sec-.*|remote-.*"
    r"|forwarded|x-(forwarded|original)-.*"
)


def can_carry_token(name: str) -> bool:
    """Whether `token_headers` may list this header."""
    return not _NOT_FOR_TOKENS.fullmatch(name.lower().replace("_", "-"))


def _token_header(name: str) -> str:
    if name.lower() == "authorization":
        raise ValueError("`Authorization` is always read; list only other headers")
    if not can_carry_token(name):
        raise ValueError(f"`{name}` is a reserved header and cannot carry a token")
    return name.lower()


def _server_name(name: str) -> str:
    if name.startswith("*"):
        raise ValueError(f"must be one name that the certificate covers, such as app{name[1:]}")
    if not all(0 < len(label) < 64 for label in name.split(".")):
        raise ValueError("has a part of more than 63 characters")
    return name.strip("[]")


class Role(Section):
    includes: ListOf[RoleName] = ()
    """Other roles that a user with this role also gets."""
    permissions: ListOf[Name] = ()
    """Permissions that this role grants."""
    superuser: bool = False
    """Users with this role administer the gateway and pass all app, role, permission and owner
    checks."""
    requires_attributes: ListOf[AttributeName] = ()
    """Attributes that a user must have before they can be given this role."""


class Owner(Section):
    attribute: AttributeName
    """The user attribute to compare with the URL, or `username`, `id` or `email`."""
    path: str | None = None
    """The path capture that must equal the user's attribute: `name` for `/users/{name}`."""
    query: Annotated[str, matching(r"[\w.-]+", "the name of a query parameter")] | None = None
    """The query parameter whose value must equal the user's attribute."""
    exempt_roles: NonEmptyListOf[RoleName] | None = None
    """Users with one of these roles skip the owner check."""

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if self.path is None and self.query is None:
            raise ValueError("needs `path` or `query`, to say where the owner is in the URL")
        return self


class Route(Section):
    path: RoutePath
    """The path to match, including the app's `mount`. `*` matches any text within one segment,
    `{name}` captures one segment, and `/x/**` matches `/x` and everything below it."""
    methods: NonEmptyListOf[Method] | None = None
    """Match only these HTTP methods. GET includes HEAD. Default: all methods."""
    access: Annotated[Literal["signed_in", "public", "optional", "deny"], AnyCase] = "signed_in"
    """`signed_in` requires a valid credential. `public` admits anyone and never sends identity
    headers. `optional` also admits anonymous users, but sends the identity if there is one. `deny`
    refuses everyone."""
    roles: NonEmptyListOf[RoleName] | None = None
    """The user must have at least one of these roles."""
    deny_roles: NonEmptyListOf[RoleName] | None = None
    """The user must have none of these roles."""
    permissions: NonEmptyListOf[Name] | None = None
    """The user must have all of these permissions."""
    via: NonEmptyListOf[Annotated[Via, AnyCase]] | None = None
    """The kinds of credential that the route accepts. Default: `session`, `token` and `jwt`, and on
    an MCP route also `oauth`."""
    static_tokens: NonEmptyListOf[StaticTokenName] | None = None
    """Names from the top-level `static_tokens` that this route accepts."""
    scopes: NonEmptyListOf[Name] | None = None
    """A token must have all of these scopes. Sessions are not affected."""
    owner: Owner | None = None
    """Require a path segment or query parameter to equal one of the user's attributes."""
    networks: NonEmptyListOf[Cidr] | None = None
    """The client's IP address must be in one of these networks, such as `10.0.0.0/8`."""
    two_factor: bool = False
    """Require MFA: the user must have entered a TOTP code or used a passkey in this session."""
    max_age: Duration | None = None
    """The user must sign in again if the session's sign-in is older than this."""
    step_up_exempt: ListOf[Annotated[Literal["token", "jwt", "static", "oauth"], AnyCase]] = ()
    """Kinds of credential that skip the step-up checks, `two_factor` and `max_age`. An OAuth token
    that is not exempt is checked against the sign-in that approved it. Other tokens cannot pass
    these checks, so they are refused unless listed here."""
    preflight: bool = False
    """Let CORS preflight requests through without a credential."""
    basic: bool = False
    """Accept HTTP Basic, with an API token as the password, for clients such as git."""
    request_access: bool = False
    """Let a user whom this route refuses ask an administrator for access."""
    rate_limit: RateLimit | None = None
    """The maximum request rate for one user, or for one IP address if anonymous, such as `600/1m`.
    Each worker process counts separately."""
    mcp: McpSetting = None
    """Make this route the endpoint of a Model Context Protocol (MCP) server. Clients get tokens for
    it by OAuth, and the gateway checks each tool call. Write `true` to allow every tool, or a
    section with `tools`."""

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
        if "oauth" in (self.via or ()) and not self.mcp:
            raise ValueError("`via: oauth` needs `mcp`, since OAuth tokens open only MCP routes")
        of_mcp = {*(self.scopes or ()), *self.mcp.scopes} if self.mcp else set()
        if taken := of_mcp & {*IDENTITY_SCOPES, OFFLINE}:
            raise ValueError(
                f"the scope `{min(taken)}` belongs to OpenID Connect, so the consent page would "
                "describe it wrongly; choose another name"
            )
        captures = re.findall(r"\{(\w+)\}", self.path)
        if self.owner and self.owner.path is not None and self.owner.path not in captures:
            hint = did_you_mean(self.owner.path, captures)
            raise ValueError(f"`owner` needs {{{self.owner.path}}} in the route's path{hint}")
        return self


class IdentityHeaders(Section):
    user: HeaderName = "Remote-User"
    """The header for the username."""
    id: HeaderName = "Remote-User-Id"
    """The header for the user id, which never changes."""
    email: HeaderName = "Remote-Email"
    """The header for the e-mail address. It is sent only if the address is confirmed."""
    name: HeaderName = "Remote-Name"
    """The header for the display name."""
    roles: HeaderName = "Remote-Groups"
    """The header for the user's roles, including those that come through `includes`."""
    permissions: HeaderName = "Remote-Permissions"
    """The header for the user's permissions."""
    method: HeaderName = "Remote-Auth-Method"
    """The header for the kind of credential: `session`, `token`, `jwt`, `static` or `oauth`."""
    scopes: HeaderName = "Remote-Scopes"
    """The header for a token's scopes."""
    jwt: HeaderName = "Remote-Jwt"
    """The header for the JWT that `signed_identity` adds."""

    @model_validator(mode="after")
    def _are_usable(self) -> Self:
        names = [name.lower().replace("_", "-") for _, name in self]
        for name in names:
            if _NOT_FOR_IDENTITY.fullmatch(name):
                raise ValueError(f"`{name}` is reserved and cannot be an identity header")
            if names.count(name) > 1:
                raise ValueError(f"`{name}` is used for two things")
        return self


class App(Section):
    upstream: UpstreamUrl | None = None
    """Where to proxy requests: `http://host:port`, `https://host:port` or `unix:/path`. Leave it
    out if your own proxy reaches the app and uses forward-auth (nginx's `auth_request`)."""
    title: Line | None = None
    """The app's name as users see it, on their list of apps. Default: its key under `apps`."""
    icon: Annotated[Line, AfterValidator(icons.checked)] | None = None
    """The app's picture on that list: an emoji, or the path of an SVG, PNG, JPEG or WebP file."""
    hosts: NonEmptyListOf[Host] | None = None
    """The app's host names. `*.example.com` matches subdomains. Default: any host."""
    mount: Prefix = default("/")
    """The path prefix under which the app is served, such as `/wiki`."""
    strip_mount: bool = False
    """Remove `mount` from the path before proxying, send it in `X-Forwarded-Prefix`, and add it
    back to the app's `Location` headers."""
    preserve_host: bool = True
    """Send the client's `Host` header to the app. With false, send the host of `upstream`."""
    preserve_cache_control: bool = False
    """Pass on the caching headers of protected responses unchanged. By default the gateway marks
    these responses `private`."""
    ca_file: File | None = None
    """CA certificates (PEM) for verifying an `https` upstream. Default: the system's."""
    tls_server_name: Annotated[Host, AfterValidator(_server_name)] | None = None
    """The name that the certificate of an `https` upstream must have. It is also sent in the TLS
    handshake (SNI). Default: the host of `upstream`."""
    connect_timeout: Duration = default("5s")
    """How long to wait for a connection to the app."""
    idle_timeout: Duration = default("15m")
    """How long a request or response may go without any data. WebSockets have no such limit."""
    consumes_bodies: bool = False
    """Reuse connections to the app after any request body. Set it only if the app's server always
    reads or discards the body: otherwise a client could smuggle a request inside one."""
    headers: IdentityHeaders = IdentityHeaders()
    """Rename the identity headers, which tell the app who the user is."""
    header_encoding: Annotated[Literal["percent", "utf8"], AnyCase] = "percent"
    """Whether non-ASCII characters in identity headers are percent-encoded or sent as UTF-8."""
    signed_identity: bool = False
    """Also send the identity as a signed JWT, so that the app can verify it."""
    token_headers: ListOf[Annotated[HeaderName, AfterValidator(_token_header)]] = ()
    """Other headers in which clients may send a gateway token, such as `x-api-key`. The token never
    reaches the app, and `Authorization` is then passed on as the app's own."""
    trusted_origins: ListOf[Origin] = ()
    """Other origins that are exempt from the CSRF check. Their pages may use the session cookie to
    open WebSockets and to send methods other than GET, HEAD and OPTIONS."""
    service_workers: bool = True
    """Let the app's pages install service workers. Without `portal`, a service worker can read the
    passwords that are typed on its host, so turn this off if the app needs none."""
    routes: NonEmptyListOf[Route] = (Route(path="/**"),)
    """The access rules, tried in order. The first match wins, and a request that matches none is
    refused. Default: every path requires a sign-in."""

    def serves(self, host: str) -> bool:
        return self.hosts is None or any(
            host.endswith(name[1:]) if name[0] == "*" else host.strip("[]") == name.strip("[]")
            for name in self.hosts
        )


def _expectation(value: str) -> str:
    known = ["allow", "deny", "login", *Code.__members__]
    for name in known:
        if name.lower() == value.lower():
            return name
    raise ValueError(f"must be allow, deny, login or an error code{did_you_mean(value, known)}")


class RuleTest(Section):
    request: Annotated[str, matching(r"[A-Za-z_-]+ +(/|https?://)\S*", "like GET /admin/users")]
    """The request to test: a method, then a path or a full URL, such as `GET /admin/users`."""
    expect: Annotated[str, AfterValidator(_expectation)]
    """The expected result: `allow`, `deny` (any refusal), `login` (any 401) or an error code."""
    app: str | None = None
    """The app whose host to use when `request` has only a path."""
    user: str | None = None
    """The test user's username; no such account needs to exist. The request is anonymous unless one
    of `user`, `roles`, `permissions`, `apps`, `attributes` and `via` is set."""
    roles: ListOf[RoleName] | None = None
    """The test user's roles. `[]` means a signed-in user with no roles."""
    permissions: ListOf[Name] | None = None
    """Permissions that the test user has directly, not through a role."""
    apps: ListOf[str] | None = None
    """The apps that the test user may use. Default: all."""
    attributes: dict[AttributeName, ListOf[str]] | None = None
    """The test user's attributes."""
    via: Annotated[Via, AnyCase] | None = None
    """The kind of credential. Default: `session`. For `static`, `user` is the token's name."""
    scopes: ListOf[Name] = ()
    """The token's scopes."""
    two_factor: bool = False
    """Whether the test user has given a second factor in this session."""
    address: IPvAnyAddress = default("127.0.0.1")
    """The client's IP address."""
    tool: str | None = None
    """On an MCP route, the tool that the request calls."""
