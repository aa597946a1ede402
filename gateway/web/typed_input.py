"""Keeps what people typed out of the access log and the refusal log."""

from gateway.errors import Code, Refusal
from gateway.flows.oauth.errors import OAuthError

# The gateway's own endpoints may quote what was typed, which could be a password in the wrong
# field. So their wording is kept only for these codes, which are about the caller or a failure.
_NOT_ABOUT_INPUT = {
    Code.ACCESS_DENIED,
    Code.ACCOUNT_INACTIVE,
    Code.APP_NOT_AUTHORIZED,
    Code.CROSS_ORIGIN,
    Code.DATABASE_UNAVAILABLE,
    Code.INSUFFICIENT_PERMISSIONS,
    Code.INVALID_AUTH_TOKEN,
    Code.NO_ROUTE,
    Code.OVERLOADED,
    Code.SESSION_INVALID,
    Code.TOKEN_SCOPE_INSUFFICIENT,
    Code.TWO_FA_REQUIRED,
}


def may_be_quoted(base_path: str, path: str, refusal: Refusal) -> bool:
    """An OAuth error may name a parameter, but never quotes its value."""
    is_own = path.startswith(f"{base_path}/") and not path.startswith(f"{base_path}/verify/")
    return is_own and not (refusal.code in _NOT_ABOUT_INPUT or isinstance(refusal, OAuthError))
