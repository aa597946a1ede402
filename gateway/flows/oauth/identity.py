"""What an OpenID client is told about a user: the ID token and userinfo."""

from typing import Any

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.signing import Signer
from gateway.flows.oauth.errors import OAuthError
from gateway.flows.oauth.rights import GrantRights
from gateway.model import OPENID, Grant, User
from gateway.policy import validity
from gateway.policy.roles import Roles
from gateway.store import access_tokens, credentials
from gateway.store.database import Database

ID_TOKEN_TYPE = "JWT"
CLAIMS = ("sub", "name", "preferred_username", "email", "email_verified", "groups")


class Identities:
    """Builds claims from the user's present record, as far as the granted scopes go."""

    def __init__(
        self, config: Config, db: Database, roles: Roles, rights: GrantRights, signer: Signer
    ) -> None:
        self.signer = signer
        self._config = config
        self._db = db
        self._roles = roles
        self._rights = rights

    def _claims(self, user: User, grant: Grant, scopes: tuple[str, ...]) -> dict[str, Any]:
        who = self._roles.of_user(user, "oauth")
        claims: dict[str, Any] = {"sub": who.id}
        if "profile" in scopes:
            claims |= {"preferred_username": who.username, "name": who.name or who.username}
        if "email" in scopes and who.email:  # many apps never look at `email_verified`
            claims |= {"email": who.email, "email_verified": True}
        # Few apps can be told to ask for `groups`, so the operator's own get them with `profile`.
        if "groups" in scopes or ("profile" in scopes and grant.client_kind == "configured"):
            claims["groups"] = sorted(who.roles)
        return claims

    def id_token(
        self, user: User, grant: Grant, scopes: tuple[str, ...], access: str, nonce: str | None
    ) -> str:
        """The signer's key must have been loaded."""
        from authlib.oidc.core.util import create_half_hash

        now = int(clock.now())
        claims = {
            "iss": self._config.origin,
            "aud": grant.client_id,
            "iat": now,
            "exp": now + int(self._config.oauth.access_token_lifetime),
            "auth_time": int(grant.signed_in_at),
            "nonce": nonce,
            "sid": grant.sid,
            "amr": ["mfa"] if grant.second_factor else None,
            "at_hash": create_half_hash(access, "RS256").decode(),
        }
        return self.signer.sign(ID_TOKEN_TYPE, self._claims(user, grant, scopes) | claims)

    async def userinfo(self, secret: str) -> dict[str, Any]:
        token = await access_tokens.get(self._db, crypto.digest(secret))
        grant = await credentials.grants.get(self._db, token.grant_id) if token else None
        user = await self._rights.holder(self._db, grant) if grant else None
        if not (token and grant and user) or clock.now() >= validity.access_expiry(
            self._config, grant, token.created_at, token.expires_at
        ):
            raise OAuthError("invalid_token", "The access token is unknown, expired or revoked.")
        if OPENID not in token.scopes:
            raise OAuthError("insufficient_scope", "The access token lacks the scope openid.")
        return self._claims(user, grant, token.scopes)
