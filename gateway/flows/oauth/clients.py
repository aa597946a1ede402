"""The three kinds of OAuth client: configured, registered, and described by a document."""

import hmac
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from gateway import clock, crypto
from gateway.config.oauth import OAuthClient, redirect_uri
from gateway.config.root import Config
from gateway.credentials import client_documents
from gateway.errors import Code, Refusal
from gateway.flows.oauth.errors import OAuthError
from gateway.model import ClientKind, User
from gateway.services import rate_limits
from gateway.store import oauth_clients
from gateway.store.database import Database
from gateway.store.oauth_clients import RegisteredClient

AUTH_METHODS = ("client_secret_basic", "client_secret_post", "none")
GRANT_TYPES = ("authorization_code", "refresh_token")
_LOOPBACK = re.compile(r"(http://(?:127\.0\.0\.1|\[::1\]|localhost))(?::[0-9]{1,5})?(?=[/?]|\Z)")
_MOST_REDIRECT_URIS = 10
_LONGEST_NAME = 80
_UNUSED_LIFETIME = 86400
_DOCUMENT_LIFETIME, _MOST_DOCUMENTS = 300, 256


def is_loopback(uri: str) -> bool:
    return _LOOPBACK.match(uri) is not None


def _without_loopback_port(uri: str) -> str:
    found = _LOOPBACK.match(uri)
    return found[1] + uri[found.end() :] if found else uri


def is_among(uri: str, registered: Sequence[str]) -> bool:
    """An exact match. Only a loopback port may differ, as a native app takes any free one."""
    return _without_loopback_port(uri) in map(_without_loopback_port, registered)


@dataclass(frozen=True)
class Client:
    id: str
    kind: ClientKind
    name: str  # self-declared, unless the client is configured
    redirect_uris: tuple[str, ...]
    secret_digest: str | None = None
    settings: OAuthClient | None = None

    @property
    def is_trusted(self) -> bool:
        """Whether the operator vouches for it, and it can prove who it is."""
        return self.kind == "configured" and self.secret_digest is not None


def _name_in(metadata: dict[str, Any]) -> str:
    name = metadata.get("client_name")
    shown = "".join(filter(str.isprintable, name[:_LONGEST_NAME])) if isinstance(name, str) else ""
    return shown.strip() or "Unnamed client"


def _redirect_uris_in(metadata: dict[str, Any]) -> tuple[str, ...]:
    uris = metadata.get("redirect_uris")
    if not (isinstance(uris, list) and 0 < len(uris) <= _MOST_REDIRECT_URIS):
        message = f"`redirect_uris` must list 1 to {_MOST_REDIRECT_URIS} URLs."
        raise OAuthError("invalid_redirect_uri", message)
    for uri in uris:
        try:
            redirect_uri(uri if isinstance(uri, str) else "")
            if urlsplit(uri).scheme == "http" and not is_loopback(uri):
                raise ValueError("must be https, unless it leads to this computer")
        except ValueError as error:
            raise OAuthError("invalid_redirect_uri", f"A redirect URI {error}.") from None
    return tuple(uris)


def _uses_codes(metadata: dict[str, Any]) -> bool:
    grant_types = metadata.get("grant_types") or [*GRANT_TYPES]
    return isinstance(grant_types, list) and GRANT_TYPES[0] in grant_types


def _can_be_public(document: dict[str, Any]) -> bool:
    """A client may prefer one method and list others. It uses one that our metadata lists too."""
    preferred = document.get("token_endpoint_auth_method", "none")
    methods = document.get("token_endpoint_auth_methods_supported", [preferred])
    return "client_secret" not in document and isinstance(methods, list) and "none" in methods


class Clients:
    """Finds, authenticates and registers clients."""

    def __init__(self, config: Config, db: Database) -> None:
        self._config = config
        self._db = db
        self._documents: dict[str, tuple[Client, float]] = {}

    def has_document(self, client_id: str) -> bool:
        return self._config.takes_documents and client_documents.is_document_url(client_id)

    async def stored(self, client_id: str) -> Client | None:
        """A configured or a registered client."""
        if settings := self._config.oauth.clients.get(client_id):
            digest = crypto.digest(settings.secret.get_secret_value()) if settings.secret else None
            name = settings.name or client_id
            return Client(client_id, "configured", name, settings.redirect_uris, digest, settings)
        if self._config.takes_registrations and client_id.isalnum():
            found = await oauth_clients.get(self._db, client_id, clock.now())
            if found is not None:
                return Client(
                    found.id, "registered", found.name, found.redirect_uris, found.secret_digest
                )
        return None

    async def from_document(self, url: str, user: User) -> Client:
        """Only a signed-in user can make the gateway fetch one. A failure is never cached."""
        client, until = self._documents.get(url, (None, 0))
        if client is not None and clock.now() < until:
            return client
        limits = [rate_limits.limit(self._config.rate_limits, "client_registrations", user.id)]
        await rate_limits.check(self._db, limits)
        async with self._db.transaction() as tx:
            await rate_limits.spend(tx, limits)
        document = await client_documents.fetch(url)
        if document.get("client_id") != url:
            raise client_documents.unusable("its `client_id` is not its own URL")
        if not _can_be_public(document):
            raise client_documents.unusable("only public clients, with PKCE, are supported")
        if not _uses_codes(document):
            raise client_documents.unusable("its `grant_types` needs authorization_code")
        client = Client(url, "document", _name_in(document), _redirect_uris_in(document))
        if len(self._documents) >= _MOST_DOCUMENTS:
            del self._documents[next(iter(self._documents))]
        self._documents[url] = client, clock.now() + _DOCUMENT_LIFETIME
        return client

    async def authenticate(self, client_id: str, secrets: Sequence[str]) -> Client:
        """`secrets` are the possible readings of the one secret that was sent, if any."""
        if self.has_document(client_id):  # its code or refresh token shows that it was checked
            return Client(client_id, "document", "", ())
        client = await self.stored(client_id)
        if client is None or not (
            client.secret_digest is None
            or any(hmac.compare_digest(client.secret_digest, crypto.digest(s)) for s in secrets)
        ):
            raise OAuthError("invalid_client", "The client is unknown, or its secret is wrong.")
        return client

    async def register(self, address: str, metadata: dict[str, Any]) -> dict[str, Any]:
        """Dynamic client registration (RFC 7591). Returns the metadata as it was registered."""
        if not self._config.takes_registrations:
            raise OAuthError("access_denied", "This gateway does not register clients.")
        method = metadata.get("token_endpoint_auth_method") or AUTH_METHODS[0]
        if method not in AUTH_METHODS:
            message = f"`token_endpoint_auth_method` must be one of {', '.join(AUTH_METHODS)}."
            raise OAuthError("invalid_client_metadata", message)
        if not _uses_codes(metadata):
            raise OAuthError("invalid_client_metadata", "`grant_types` needs authorization_code.")
        secret, now = None if method == "none" else crypto.new_secret(), clock.now()
        client = RegisteredClient(
            id=crypto.new_id(),
            name=_name_in(metadata),
            redirect_uris=_redirect_uris_in(metadata),
            secret_digest=secret and crypto.digest(secret),
            was_used=False,
            expires_at=now + _UNUSED_LIFETIME,
        )
        await self._insert(address, client)
        return {
            "client_id": client.id,
            "client_id_issued_at": int(now),
            "client_name": client.name,
            "redirect_uris": client.redirect_uris,
            "grant_types": GRANT_TYPES,
            "response_types": ["code"],
            "token_endpoint_auth_method": method,
            **({"client_secret": secret, "client_secret_expires_at": 0} if secret else {}),
        }

    async def _insert(self, address: str, client: RegisteredClient) -> None:
        network, rates = rate_limits.network_of(address), self._config.rate_limits
        limits = [rate_limits.limit(rates, "client_registrations", source=network)]
        await rate_limits.check(self._db, limits)
        async with self._db.transaction() as tx:
            await rate_limits.spend(tx, limits)
            is_full = await oauth_clients.count(tx) >= self._config.oauth.max_registered_clients
            if is_full and not await oauth_clients.delete_oldest_unused(tx):
                message = "Too many clients are registered."
                raise Refusal(Code.OVERLOADED, message, cause="oauth.max_registered_clients")
            await oauth_clients.insert(tx, client)
