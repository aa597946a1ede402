"""How people sign in: sessions, passwords, second factors, limits, mail and branding."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from gateway.config.values import (
    AnyCase,
    Count,
    Duration,
    File,
    Host,
    Many,
    RoleName,
    Secret,
    Section,
    Size,
    Some,
    StaticTokenName,
    default,
    shaped,
)
from gateway.model import User

Colour = Annotated[str, shaped(r"#([0-9a-fA-F]{3}){1,2}", 'a colour in quotes, like "#2547d0"')]
Line = Annotated[str, shaped(r"[^\x00-\x1f]{1,200}", "one line of text")]


def _no_leading_dot(value: object) -> object:
    return value.lstrip(".") if isinstance(value, str) else value


class Sessions(Section):
    lifetime: Duration = default("2d")
    """A session ends this long after its sign-in. A lower value applies to existing ones too."""
    idle: Duration | None = None
    """A session ends after this long without a request."""
    max_per_user: Count = 5
    """A further sign-in ends the user's oldest session."""
    recent: Duration = default("15m")
    """How recent the sign-in must be to change credentials."""
    cookie_domain: Annotated[Host, BeforeValidator(_no_leading_dot)] | None = None
    """Share one sign-in among the subdomains of this domain."""
    cookie_secure: bool | None = None
    """Default: true when `public_url` is https."""


class Passwords(Section):
    enabled: bool = True
    """With false, people sign in through providers only."""
    min_length: Annotated[int, Field(ge=8, le=128)] = 12
    """Fewest characters in a new password."""
    hash_memory: Annotated[Size, Field(ge=8192, le=1 << 29)] = default("19MB")
    """Argon2id memory for each check."""
    max_hash_memory: Annotated[Size, Field(ge=8192)] = default("128MB")
    """The most memory that checking one imported hash may take. A costlier hash is refused."""
    hash_iterations: Annotated[int, Field(ge=1, le=16)] = 2
    """Argon2id passes."""
    concurrency: Annotated[int, Field(ge=1, le=256)] = 1
    """Checks that one worker runs at once."""

    def let_in(self, user: User) -> bool:
        """Whether a password is one of this user's ways to sign in."""
        return self.enabled and bool(user.password_hash)


class TwoFactor(Section):
    required: bool = False
    """Everyone must use a second factor."""
    required_roles: Some[RoleName] | None = None
    """Users with one of these roles must."""
    trusted_device: Duration = default("7d")
    """How long a trusted device skips the second factor."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: object) -> object:
        if isinstance(value, str):
            if value.lower() not in ("required", "optional"):
                raise ValueError("must be `required`, `optional` or a section")
            return {"required": value.lower() == "required"}
        if isinstance(value, dict) and isinstance(value.get("required"), list):
            return {**value, "required": False, "required_roles": value["required"]}
        return value


class Rate(Section):
    attempts: Count
    """How many are allowed in a window."""
    window: Duration
    """Counted from the first attempt. A limit that gives only one of the two keeps the other."""


def _rate(attempts: int, window: str) -> Any:
    return {"attempts": attempts, "window": window}


class RateLimits(Section):
    sign_in: Rate = _rate(10, "15m")
    """Wrong passwords for one account from one IP address or one known browser."""
    sign_in_per_address: Rate = _rate(100, "15m")
    """Wrong passwords from one address, for any account."""
    sign_in_per_account: Rate = _rate(100, "15m")
    """Wrong passwords for one account, from all unknown browsers."""
    two_factor: Rate = _rate(5, "1m")
    """Wrong codes for one account."""
    two_factor_per_day: Rate = _rate(100, "1d")
    """The same, over a longer time."""
    mail: Rate = _rate(5, "1h")
    """Reset or confirmation mails for one account."""
    mail_per_address: Rate = _rate(50, "1h")
    """Requests for such mails from one address."""
    device_codes: Rate = _rate(10, "15m")
    """Wrong codes that one user types to approve a command line."""
    starts: Rate = _rate(600, "15m")
    """Passkey, provider and device sign-ins that one IP address begins and does not finish."""
    jwt: Rate = _rate(60, "5m")
    """JWTs that one user gets from `api/jwt`."""
    account_changes: Rate = _rate(300, "1h")
    """Changes that users make to their own profile, tokens and factors. Revoking is not limited."""

    @field_validator("*", mode="before")
    @classmethod
    def _over_the_default(cls, value: object, info: ValidationInfo) -> object:
        usual = cls.model_fields[info.field_name or ""].default
        return usual | value if isinstance(value, dict) else value


class Mail(Section):
    host: Line
    """The SMTP server."""
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    """Default: 587, 465 or 25, by `security`."""
    security: Annotated[Literal["starttls", "tls", "none"], AnyCase] = "starttls"
    """STARTTLS is demanded, never just tried."""
    username: str | None = None
    """The login, if the server wants one."""
    password: Secret | None = None
    """Its password."""
    sender: Annotated[Line, shaped(r".+@.+", "an e-mail address")] = Field(alias="from")
    """The sender, such as `Example <auth@example.com>`."""
    ca_file: File | None = None
    """Certificates that vouch for the server. Default: the system's."""

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("needs both `username` and `password`, or neither")
        return self


class Branding(Section):
    name: Line = "Auth Gateway"
    """Shown on pages, in mail and in authenticator apps."""
    logo: File | None = None
    """An SVG, PNG, JPEG or WebP file."""
    color: Colour | None = None
    """The colour of buttons and links."""
    dark_color: Colour | None = None
    """The same in dark mode. Default: `color`, lightened."""
    templates: File | None = None
    """A folder whose files replace the built-in templates of the same name."""


class Jwt(Section):
    lifetime: Duration = default("6h")
    """How long a JWT from `api/jwt` lasts, if its session lasts that long."""


class Admin(Section):
    static_tokens: Many[StaticTokenName] = ()
    """Static tokens that may end all sessions through the admin API."""


class Audit(Section):
    retention: Duration = default("90d")
    """Older events are deleted."""
    failures_per_hour: Count = 500
    """Further failed sign-ins in an hour are counted in one event for each account."""
