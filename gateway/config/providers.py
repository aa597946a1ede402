"""Identities from elsewhere: providers that sign people in, and issuers of bearer JWTs."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gateway.config.accounts import Line
from gateway.config.values import (
    AnyCase,
    AttributeName,
    File,
    Host,
    Many,
    Name,
    RoleName,
    Secret,
    Section,
    Some,
    Url,
    shaped,
)

GUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
GITHUB, GOOGLE = "https://github.com", "https://accounts.google.com"
MICROSOFT = "https://login.microsoftonline.com"
_ANY_TENANT = ("common", "organizations")
_ONLY_FOR = {
    "base_url": ("github", "microsoft"),
    "api_url": ("github", "microsoft"),
    "hosted_domains": ("google",),
    "tenant": ("microsoft",),
    "tenants": ("microsoft",),
    "end_session": ("oidc", "microsoft"),
    "sign_up.organizations": ("github",),
    "sign_up.teams": ("github",),
    "sign_up.tenants": ("microsoft",),
}


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _no_at_sign(value: object) -> object:
    return value.removeprefix("@") if isinstance(value, str) else value


Text = Annotated[Line, BeforeValidator(_as_text)]
Domain = Annotated[Host, BeforeValidator(_no_at_sign)]
Tenant = Annotated[str, AnyCase, shaped(GUID, "a tenant's id, which is a GUID")]
Organization = Annotated[str, AnyCase, shaped(r"[\w.-]+", "an organisation's name")]
Team = Annotated[str, AnyCase, shaped(r"[\w.-]+/[\w.-]+", "written as organisation/team")]
Base = Annotated[Url, AfterValidator(lambda url: url.rstrip("/"))]
_ASYMMETRIC = r"[RPE]S(256|384|512)|Ed25519|EdDSA"
PublicKeyAlgorithm = Annotated[str, shaped(_ASYMMETRIC, "a public-key algorithm such as RS256")]
Algorithm = Annotated[str, shaped(f"{_ASYMMETRIC}|HS(256|384|512)", "an algorithm such as RS256")]


class SignUp(Section):
    email_domains: Some[Domain] | None = None
    """The provider must vouch for an address in one of these."""
    organizations: Some[Organization] | None = None
    """GitHub: an active member of one of these."""
    teams: Some[Team] | None = None
    """GitHub: a member of one of these, each written `organisation/team`."""
    tenants: Some[Tenant] | None = None
    """Microsoft: from one of these."""
    anyone: bool = False
    """Say so if everyone with a GitHub or Google account is to get one here."""
    roles: Many[RoleName] = ()
    """The roles of a new account."""
    apps: Some[str] = ("*",)
    """Its allowed apps."""

    @property
    def memberships(self) -> list[tuple[str, ...]]:
        """The limits that are checked again at each sign-in. One name of each must be held."""
        return [names for names in (self.organizations, self.teams, self.tenants) if names]


class ClaimMaps(Section):
    role_claim: Line = "groups"
    """The claim with the groups or roles. A dotted path such as `realm_access.roles` works."""
    role_map: dict[Text, Some[RoleName]] = Field(default={})
    """For each value of that claim, the roles that it grants. Others grant nothing."""
    attribute_map: dict[AttributeName, Line] = Field(default={})
    """For each attribute, the claim that fills it."""
    discovery_url: Url | None = None
    """Default: `/.well-known/openid-configuration` below the issuer."""
    jwks_uri: Url | None = None
    """Default: discovered."""
    ca_file: File | None = None
    """Certificates that vouch for its servers. Default: the system's."""


class Provider(ClaimMaps):
    type: Annotated[Literal["oidc", "github", "google", "microsoft"], AnyCase] = "oidc"
    """Any OpenID provider, or a preset."""
    name: Line | None = None
    """On its button. Default: the preset's name, or this section's."""
    issuer: Url | None = None
    """Exactly as the provider writes it. Required for `oidc`."""
    client_id: Text
    """From the provider."""
    client_secret: Secret | None = None
    """From the provider. Leave it out for a public client."""
    client_auth: Annotated[Literal["basic", "post"], AnyCase] | None = None
    """How the secret is sent. Default: by what the provider supports."""
    scopes: Some[Line] | None = None
    """Default: `openid`, `email` and `profile`, or what a preset needs."""
    sign_up: SignUp | None = None
    """Create accounts at first sign-in for those who meet every limit given."""
    username_claim: Line = "preferred_username"
    """Names a new account. Without that claim, the verified address does."""
    end_session: bool = False
    """Signing out here also ends the provider's session."""
    algorithms: Some[Algorithm] | None = None
    """Of ID tokens. Default: any with a public key; RS256 for presets. HS256 uses the secret."""
    trusted_audiences: Many[Text] = ()
    """Others that an ID token may name beside `client_id`."""
    hosted_domains: Some[Domain] | None = None
    """Google: only accounts of these Workspace domains, by the `hd` claim."""
    tenant: Annotated[str, AnyCase, shaped(r"[a-z0-9.-]+", "a tenant's id or domain")] | None = None
    """Microsoft: the one tenant, by id or domain."""
    tenants: Some[Tenant] | None = None
    """Microsoft: the allowed tenants, for an app that serves several."""
    base_url: Base | None = None
    """The address of GitHub Enterprise, or of another Microsoft cloud's sign-in."""
    api_url: Base | None = None
    """The address of GitHub's API or of Microsoft Graph."""
    authorization_endpoint: Url | None = None
    """Default: discovered, or the preset's."""
    token_endpoint: Url | None = None
    """Default: discovered, or the preset's."""
    userinfo_endpoint: Url | None = None
    """Default: discovered."""
    end_session_endpoint: Url | None = None
    """Default: discovered."""

    def label(self, key: str) -> str:
        presets = {"github": "GitHub", "google": "Google", "microsoft": "Microsoft"}
        return self.name or presets.get(self.type) or key[0].upper() + key[1:]

    @property
    def ignores_case(self) -> bool:
        """Whether its group names are the same in any letter case."""
        return self.type == "github"

    def is_issuer(self, issuer: str) -> bool:
        """Whether accounts of this issuer can sign in through it."""
        if self.type == "github":
            return issuer == (self.base_url or GITHUB)
        if (
            self.type == "microsoft"
        ):  # an issuer holds its tenant's id, which a domain does not tell
            allowed = self.tenants or tuple(filter(GUID.fullmatch, [self.tenant or ""]))
            if allowed:
                return any(tenant in issuer for tenant in allowed)
            cloud = urlsplit(self.issuer or self.base_url or MICROSOFT).netloc
            return urlsplit(issuer).netloc == cloud or self.discovery_url is not None
        return issuer == (self.issuer or GOOGLE)

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        for key, types in _ONLY_FOR.items():
            section, _, name = key.rpartition(".")
            if self.type not in types and getattr(self.sign_up if section else self, name, None):
                raise ValueError(f"`{key}` is for providers of the type {' or '.join(types)}")
        if self.type == "oidc" and not self.issuer:
            raise ValueError("needs an `issuer`, or a `type` of github, google or microsoft")
        if self.type == "microsoft" and self.tenant in (None, *_ANY_TENANT) and not self.tenants:
            raise ValueError("needs one `tenant`, or `tenants` to list those that are allowed")
        if not self.client_secret and any(a.startswith("HS") for a in self.algorithms or ()):
            raise ValueError("HS256 needs a `client_secret`")
        rule = self.sign_up
        if rule and self.type in ("github", "google"):
            limits = (rule.email_domains, rule.memberships, self.hosted_domains)
            if not (any(limits) or rule.anyone):
                raise ValueError(
                    f"`sign_up` admits everyone on {self.type}; limit it, or say `anyone: true`"
                )
        return self


class JwtIssuer(ClaimMaps):
    issuer: Line
    """The tokens' `iss`, exactly."""
    audience: Some[Text]
    """The tokens' `aud` must hold one of these."""
    algorithms: Some[PublicKeyAlgorithm] = ("RS256",)
    """No other is accepted."""
    roles: Many[RoleName] = ()
    """Roles of every token."""
    scopes: Many[Name] = ()
    """Scopes of every token. Without `write`, a token is read-only."""
    scope_map: dict[Text, Some[Name]] | None = None
    """For each value in `scope` or `scp`, the scopes that it grants. Default: itself."""
    apps: Some[str] = ("*",)
    """The apps that its tokens may reach."""

    @model_validator(mode="after")
    def _has_keys(self) -> Self:
        if not (self.jwks_uri or self.discovery_url or re.match("https?://", self.issuer)):
            raise ValueError("needs a `jwks_uri`, since its `issuer` is not a URL")
        return self
