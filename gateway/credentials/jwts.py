"""The gateway's own JWTs: bearer tokens for API clients, and signed identities for apps.

The two differ in type and in audience, so that an app cannot replay what it was sent.
"""

import json
from typing import TYPE_CHECKING, Any, NamedTuple

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.model import Principal, Session
from gateway.store import signing_keys
from gateway.store.database import Database, Transaction

if TYPE_CHECKING:
    from joserfc.jwk import ECKey

IDENTITY_LIFETIME = 120
_ALGORITHM = "ES256"
_BEARER_TYPE = "at+jwt"
_ROTATION_MARGIN = 3600  # replicas sign with the old key until they next load the key


class Bearer(NamedTuple):
    session_id: str
    expires_at: float
    second_factor: bool  # when the token was issued; the session may have passed MFA since


class Jwts:
    """Signs and verifies the gateway's JWTs with ES256, and rotates the signing key.

    The keys are in the database, with the private part encrypted, so all replicas share them.
    """

    def __init__(self, config: Config, db: Database, keyring: crypto.Keyring) -> None:
        self.issuer = config.origin
        self._audience = config.url("api")
        self._lifetime = config.jwt.lifetime
        self._db = db
        self._keyring = keyring
        self._signing: ECKey | None = None

    async def load_key(self) -> None:
        """Fetch the signing key, making the first one if need be."""
        from joserfc.jwk import ECKey

        stored = await signing_keys.current(self._db)
        if stored is None:
            async with self._db.transaction() as tx:
                stored = await signing_keys.current(tx) or await self.rotate(tx)
        if self._signing is None or self._signing.kid != stored.id:
            self._signing = ECKey.import_key(json.loads(self._keyring.open(stored.sealed_key)))

    def take_key_from(self, other: "Jwts") -> None:
        self._signing = other._signing

    async def rotate(self, tx: Transaction) -> signing_keys.SigningKey:
        """The old key stays published for as long as anything that it signed may be valid."""
        from joserfc.jwk import ECKey

        name = crypto.new_id()
        key = ECKey.generate_key("P-256", {"kid": name, "use": "sig", "alg": _ALGORITHM})
        sealed = self._keyring.seal(json.dumps(key.as_dict(private=True)))
        stored = signing_keys.SigningKey(name, sealed, dict(key.as_dict(private=False)))
        await signing_keys.replace_current(
            tx, stored, clock.now() + self._lifetime + _ROTATION_MARGIN
        )
        return stored

    async def public_keys(self) -> list[dict[str, Any]]:
        if self._signing is None:
            await self.load_key()
        return [key.public_key for key in await signing_keys.valid(self._db, clock.now())]

    def _sign(self, kind: str, claims: dict[str, Any]) -> str:
        from joserfc import jwt

        if self._signing is None:
            raise Refusal(Code.DATABASE_UNAVAILABLE, cause="the signing key is not loaded yet")
        header = {"alg": _ALGORITHM, "typ": kind, "kid": self._signing.kid}
        return jwt.encode(header, {"iss": self.issuer, **claims}, self._signing, [_ALGORITHM])

    async def issue(self, session: Session) -> tuple[str, int]:
        """Return a bearer token and its lifetime in seconds.

        The token names a session but no roles. Roles are looked up when it is used.
        """
        await self.load_key()
        now = int(clock.now())
        until = int(min(now + self._lifetime, session.expires_at))
        claims = {
            "aud": self._audience,
            "sub": session.user_id,
            "sid": session.id,
            "mfa": session.factor_at is not None or session.trusted_device,
        }
        token = self._sign(
            _BEARER_TYPE, claims | {"iat": now, "exp": until, "jti": crypto.new_id()}
        )
        return token, until - now

    async def verify(self, text: str) -> Bearer:
        """Check the signature, type and audience. The caller must enforce the expiry."""
        from joserfc import jwt
        from joserfc.jwk import ECKey, KeySet

        keys = await signing_keys.valid(self._db, clock.now())
        try:
            key_set = KeySet([ECKey.import_key(key.public_key) for key in keys])
            token = jwt.decode(text, key_set, [_ALGORITHM])
        except Exception as error:  # malformed input raises more than the library's own errors
            raise Refusal(Code.INVALID_AUTH_TOKEN, cause=type(error).__name__) from None
        if token.header.get("typ") != _BEARER_TYPE or token.claims.get("aud") != self._audience:
            raise Refusal(Code.INVALID_AUTH_TOKEN, "That JWT is for an app, not for the gateway.")
        claims = token.claims
        expires_at = min(claims["exp"], claims["iat"] + self._lifetime)
        return Bearer(claims["sid"], expires_at, claims.get("mfa", True))

    def sign_identity(self, who: Principal, app_name: str, now: float) -> str:
        claims = {
            "aud": app_name,
            "sub": who.id,
            "iat": int(now),
            "exp": int(now) + IDENTITY_LIFETIME,
            "preferred_username": who.username,
            "email": who.email,
            "name": who.name,
            "roles": sorted(who.roles),
            "permissions": sorted(who.permissions),
            "attributes": dict(who.attributes),
            "auth_method": who.via,
            "scope": None if who.scopes is None else " ".join(sorted(who.scopes)),
        }
        return self._sign("JWT", {name: v for name, v in claims.items() if v is not None})
