"""Reading an authorization request, and building the redirect that answers it."""

import base64
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

from gateway.errors import Code, Refusal
from gateway.flows.oauth.clients import Client, is_among, is_loopback
from gateway.flows.oauth.errors import OAuthError
from gateway.model import IDENTITY_SCOPES, OFFLINE, OPENID, READ_ONLY, WRITE
from gateway.policy.resources import Resource, Resources

PROMPTS = ("none", "login", "consent", "select_account")
_CHALLENGE = re.compile(r"[A-Za-z0-9_-]{43}")
_LONGEST_NONCE = 512

Parameters = Mapping[str, str]


def with_query(uri: str, values: Mapping[str, str | None]) -> str:
    """The URI's own query is kept byte for byte."""
    query = urlencode({name: value for name, value in values.items() if value})
    return f"{uri}{'&' if '?' in uri else '?'}{query}" if query else uri


@dataclass(frozen=True)
class Return:
    """A client, and the redirect URI of its own at which it waits for the answer."""

    client: Client
    uri: str
    state: str | None
    issuer: str

    @classmethod
    def of(cls, client: Client, given: Parameters, issuer: str) -> "Return":
        uri = given.get("redirect_uri")
        if not uri and len(client.redirect_uris) == 1:
            uri = client.redirect_uris[0]
        if not uri or not is_among(uri, client.redirect_uris):
            message = "The `redirect_uri` is not one that this client has registered."
            raise Refusal(Code.INVALID_REQUEST, message)
        return cls(client, uri, given.get("state"), issuer)

    @property
    def is_local(self) -> bool:
        """Whether the code goes to a program on the user's own computer."""
        parts = urlsplit(self.uri)
        is_web = parts.scheme in ("http", "https")
        return not is_web or is_loopback(f"http://{parts.netloc.lower()}")

    @property
    def place(self) -> str:
        """Where the browser will go, as the consent page names it."""
        parts = urlsplit(self.uri)
        is_web = parts.scheme in ("http", "https")
        return parts.netloc if is_web else f"{parts.scheme}://{parts.netloc}"

    def url(self, **values: str) -> str:
        return with_query(self.uri, {**values, "state": self.state, "iss": self.issuer})

    def for_error(self, error: OAuthError) -> str:
        """Anyone can register any URL, so such a client's error is a page and not a redirect.

        Otherwise a link to this gateway could lead to any site (RFC 9700, section 4.11.2).
        """
        if self.client.kind != "configured" and not is_loopback(self.uri):
            raise error
        return self.url(error=error.error, error_description=error.message)


@dataclass(frozen=True)
class AuthorizationRequest:
    back: Return
    scopes: tuple[str, ...]
    resource: Resource | None
    challenge: str | None
    nonce: str | None
    prompts: frozenset[str]
    max_age: int | None
    expected_user_id: str | None
    names_redirect_uri: bool

    @property
    def outlasts_session(self) -> bool:
        return self.resource is not None or OFFLINE in self.scopes

    @property
    def needs_consent(self) -> bool:
        client = self.back.client
        is_routine = client.is_trusted and client.settings and not client.settings.consent
        return not is_routine or self.outlasts_session or "consent" in self.prompts

    @property
    def is_read_only(self) -> bool:
        return READ_ONLY in self.scopes


def read(back: Return, given: Parameters, resources: Resources) -> AuthorizationRequest:
    """Raises an `OAuthError` for what the client should be told."""
    for name in ("request", "request_uri"):
        if name in given:
            raise OAuthError(f"{name}_not_supported", f"The parameter {name} is not supported.")
    if given.get("response_type") != "code":
        error = "unsupported_response_type" if "response_type" in given else "invalid_request"
        raise OAuthError(error, "The only response_type is code.")
    if given.get("response_mode", "query") != "query":
        raise OAuthError("invalid_request", "The only response_mode is query.")
    prompts, max_age = frozenset(given.get("prompt", "").split()), given.get("max_age")
    if "none" in prompts and len(prompts) > 1:
        raise OAuthError("invalid_request", "prompt=none cannot be combined with another value.")
    if max_age is not None and not re.fullmatch(r"[0-9]{1,10}", max_age):
        raise OAuthError("invalid_request", "max_age must be a number of seconds.")
    if len(given.get("nonce", "")) > _LONGEST_NONCE:
        raise OAuthError("invalid_request", f"The nonce is over {_LONGEST_NONCE} characters long.")
    asked = given.get("scope", "").split()
    resource = _resource(given.get("resource"), asked, resources)
    return AuthorizationRequest(
        back=back,
        scopes=_scopes(asked, resource),
        resource=resource,
        challenge=_challenge(given, is_optional=back.client.is_trusted and resource is None),
        nonce=given.get("nonce"),
        prompts=prompts,
        max_age=None if max_age is None else int(max_age),
        expected_user_id=_subject_of(given.get("id_token_hint"), back.issuer),
        names_redirect_uri="redirect_uri" in given,
    )


def _subject_of(hint: str | None, issuer: str) -> str | None:
    """The signature is not checked, because a hint can only cause a refusal."""
    if hint is None:
        return None
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        claims = json.loads(base64.urlsafe_b64decode(hint.split(".")[1] + "=="))
        if claims["iss"] == issuer:
            return str(claims["sub"])
    raise OAuthError("invalid_request", "The id_token_hint is not an ID token from this gateway.")


def _challenge(given: Parameters, *, is_optional: bool) -> str | None:
    challenge, method = given.get("code_challenge"), given.get("code_challenge_method")
    if not (challenge or method) and is_optional:
        return None  # some relying parties, such as mod_auth_openidc, send none
    if method != "S256" or not _CHALLENGE.fullmatch(challenge or ""):
        message = "Send a PKCE code_challenge, with code_challenge_method=S256."
        raise OAuthError("invalid_request", message)
    return challenge


def _resource(url: str | None, asked: list[str], resources: Resources) -> Resource | None:
    if url is None and OPENID in asked:
        return None
    if resource := resources.only_one() if url is None else resources.find(url):
        return resource
    if url is None:
        raise OAuthError("invalid_target", "Name a resource, or ask for the scope openid.")
    message = "The resource is not the URL of an MCP route here. Compare it with public_url."
    raise OAuthError("invalid_target", message)


def _scopes(asked: list[str], resource: Resource | None) -> tuple[str, ...]:
    """Drops the scopes that mean nothing here, and adds those that the route always needs."""
    known = [*(IDENTITY_SCOPES if OPENID in asked else ()), OFFLINE]
    if resource is None:
        return tuple(scope for scope in known if scope in asked)
    wanted = {*asked, *resource.required_scopes}
    access = READ_ONLY if READ_ONLY in wanted and WRITE not in wanted else WRITE
    named = (scope for scope in (*resource.scopes, *known) if scope in wanted)
    return tuple(dict.fromkeys([access, *named]))
