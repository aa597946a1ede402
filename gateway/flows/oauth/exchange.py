"""The token and revocation endpoints: exchanging a code or a refresh token, and giving one up.

Each check and the write that follows it share one transaction, so a code or a refresh token works
once even if requests race. Presenting either again ends the grant, because one of the two who
presented it has stolen it.
"""

import hmac
import json
import re
import secrets
from dataclasses import replace
from typing import Any

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.reader import ACCESS_PREFIX, REFRESH_PREFIX
from gateway.credentials.tickets import Kind, Ticket, Tickets
from gateway.flows.oauth.clients import Client
from gateway.flows.oauth.errors import OAuthError
from gateway.flows.oauth.grants import Grants
from gateway.flows.oauth.identity import Identities
from gateway.flows.oauth.requests import Parameters
from gateway.flows.oauth.rights import GrantRights
from gateway.model import OPENID, READ_ONLY, WRITE, Actor, Grant, User
from gateway.policy import validity
from gateway.policy.resources import Resources
from gateway.services import rate_limits
from gateway.store import access_tokens, client_sign_ins, credentials, oauth_clients, tickets
from gateway.store.access_tokens import AccessToken
from gateway.store.client_sign_ins import ClientSignIn
from gateway.store.database import Database, Queries, Transaction

Tokens = dict[str, Any]
_VERIFIER = re.compile(r"[A-Za-z0-9._~-]{43,128}")
_FAMILY_LENGTH = len(REFRESH_PREFIX) + 32  # the part that all refresh tokens of a grant share
_ANSWER_SECONDS = 5
_CLIENT_OUTLIVES_GRANT = 30 * 86400


def _invalid_grant(why: str) -> OAuthError:
    return OAuthError("invalid_grant", why)


def _required(given: Parameters, name: str) -> str:
    if name not in given:
        raise OAuthError("invalid_request", f"The parameter {name} is missing.")
    return given[name]


def _redemption_digest(client: Client, code: str, verifier: str | None) -> str:
    """What a replay must repeat in order to end the grant.

    A spent code alone is not enough, because it stays in browser histories and in apps' logs.
    """
    return crypto.digest(json.dumps([client.kind, client.id, code, verifier or ""]))


async def _grant_of(db: Queries, refresh_token: str) -> Grant | None:
    return await credentials.grants.by_digest(db, crypto.digest(refresh_token[:_FAMILY_LENGTH]))


class TokenExchange:
    """Issues tokens to a client that has been authenticated."""

    def __init__(
        self,
        config: Config,
        db: Database,
        tickets: Tickets,
        resources: Resources,
        rights: GrantRights,
        grants: Grants,
        identities: Identities,
    ) -> None:
        self._config = config
        self._db = db
        self._tickets = tickets
        self._resources = resources
        self._rights = rights
        self._grants = grants
        self._identities = identities

    async def exchange(self, client: Client, address: str, given: Parameters) -> Tokens:
        actor = Actor(f"client:{client.id}", address)
        match _required(given, "grant_type"):
            case "authorization_code":
                result = await self._with_code(client, actor, given)
            case "refresh_token":
                result = await self._with_refresh_token(client, actor, given)
            case _:
                message = "The grant types are authorization_code and refresh_token."
                raise OAuthError("unsupported_grant_type", message)
        if isinstance(result, OAuthError):  # raised only now, so that what it ended stays ended
            raise result
        return result

    async def _with_code(
        self, client: Client, actor: Actor, given: Parameters
    ) -> Tokens | OAuthError:
        code, unknown = _required(given, "code"), _invalid_grant("The code is not valid any more.")
        digest = _redemption_digest(client, code, given.get("code_verifier"))
        # Looked up first, so that made-up codes take no write lock.
        if ticket := await self._tickets.find(self._db, Kind.OAUTH_CODE, code):
            if OPENID in ticket.data["grant"]["scopes"]:
                await self._identities.signer.load_key()
        elif not await credentials.grant_made_with(self._db, digest):
            return unknown
        async with self._db.transaction() as tx:
            if earlier := await credentials.grant_made_with(tx, digest):
                await self._grants.end(tx, actor, earlier, "its code was used again")
            ticket = await self._tickets.find(tx, Kind.OAUTH_CODE, code)
            if ticket is None:
                return unknown
            await tickets.delete(tx, ticket.digest)
            stored = ticket.data["grant"]
            grant = Grant(**stored | {"scopes": tuple(stored["scopes"]), "code_digest": digest})
            fault = _code_fault(client, grant, ticket, given) or self._target_fault(grant, given)
            return fault or await self._begin(tx, client, grant, ticket)

    def _target_fault(self, grant: Grant, given: Parameters) -> OAuthError | None:
        if "resource" in given:
            named = self._resources.find(given["resource"])
            if named is None or named.url != grant.resource:
                return OAuthError("invalid_target", "The user did not allow this resource.")
        return None

    async def _begin(
        self, tx: Transaction, client: Client, grant: Grant, ticket: Ticket
    ) -> Tokens | OAuthError:
        user = await self._rights.holder(tx, grant)
        session = await credentials.sessions.get(tx, ticket.data["session_id"])
        if user is None or session is None:
            return _invalid_grant("The user has signed out, or may no longer allow this.")
        refresh_token = REFRESH_PREFIX + secrets.token_hex(32)
        grant = replace(grant, refresh_digest=crypto.digest(refresh_token))
        actor = Actor(user.username, ticket.data["address"], ticket.data["user_agent"])
        family = crypto.digest(refresh_token[:_FAMILY_LENGTH])
        await self._grants.insert(tx, actor, user, grant, family)
        if client.kind == "registered":
            await oauth_clients.keep_until(tx, client.id, grant.expires_at + _CLIENT_OUTLIVES_GRANT)
        if OPENID in grant.scopes and client.settings and client.settings.backchannel_logout_uri:
            await client_sign_ins.put(tx, ClientSignIn(grant.sid, session.id, client.id, user.id))
        return await self._issue(tx, user, grant, grant.scopes, refresh_token, ticket.data["nonce"])

    async def _with_refresh_token(
        self, client: Client, actor: Actor, given: Parameters
    ) -> Tokens | OAuthError:
        presented = _required(given, "refresh_token")
        ended = _invalid_grant("The refresh token is unknown, expired or revoked.")
        grant = await _grant_of(self._db, presented)
        if grant is None or grant.client_id != client.id:
            return ended
        if OPENID in grant.scopes:
            await self._identities.signer.load_key()
        async with self._db.transaction() as tx:
            if (grant := await _grant_of(tx, presented)) is None:
                return ended
            if not hmac.compare_digest(grant.refresh_digest, crypto.digest(presented)):
                await self._grants.end(tx, actor, grant, "a refresh token was used again")
                return ended
            if (user := await self._rights.holder(tx, grant)) is None:
                return ended
            if fault := self._target_fault(grant, given):
                return fault
            scopes = _narrowed(grant, given.get("scope"))
            limit = rate_limits.limit(self._config.rate_limits, "oauth_refreshes", grant.id)
            await rate_limits.spend(tx, [limit])
            if "scope" not in given and clock.now() - (grant.challenged_at or 0) < _ANSWER_SECONDS:
                # npm's SDK answers a step-up challenge with a refresh, which cannot add a scope. It
                # asks its user only if that fails. The refresh token stays good.
                await credentials.set_challenged(tx, grant.id, None)
                return OAuthError("consent_required", "Ask the user for the scope that is missing.")
            refresh_token = presented[:_FAMILY_LENGTH] + secrets.token_hex(16)
            await credentials.rotate_refresh_token(
                tx, grant, crypto.digest(refresh_token), clock.now()
            )
            return await self._issue(tx, user, grant, scopes, refresh_token, None)

    async def _issue(
        self,
        tx: Transaction,
        user: User,
        grant: Grant,
        scopes: tuple[str, ...],
        refresh_token: str,
        nonce: str | None,
    ) -> Tokens:
        access, now = ACCESS_PREFIX + secrets.token_hex(32), clock.now()
        until = validity.access_expiry(self._config, grant, now, grant.expires_at)
        token = AccessToken(crypto.digest(access), grant.id, scopes, now, until)
        await access_tokens.insert(tx, grant, token)
        tokens: Tokens = {
            "access_token": access,
            "token_type": "Bearer",
            "expires_in": round(until - now),
            "refresh_token": refresh_token,
            "scope": " ".join(scopes),
        }
        if OPENID in scopes:
            tokens["id_token"] = self._identities.id_token(user, grant, scopes, access, nonce)
        return tokens

    async def revoke(self, client: Client, address: str, given: Parameters) -> None:
        """RFC 7009. Either kind of token ends its whole grant, and an unknown one is no error."""
        presented = _required(given, "token")
        if token := await access_tokens.get(self._db, crypto.digest(presented)):
            grant = await credentials.grants.get(self._db, token.grant_id)
        else:
            grant = await _grant_of(self._db, presented)
        if grant is None:
            return
        if grant.client_id != client.id:
            raise _invalid_grant("The token was issued to another client.")
        async with self._db.transaction(long_wait=True) as tx:
            actor = Actor(f"client:{client.id}", address)
            await self._grants.end(tx, actor, grant, "the client gave it up")


def _code_fault(
    client: Client, grant: Grant, ticket: Ticket, given: Parameters
) -> OAuthError | None:
    from authlib.oauth2.rfc7636 import create_s256_code_challenge

    data, verifier = ticket.data, given.get("code_verifier")
    if (grant.client_id, grant.client_kind) != (client.id, client.kind):
        return _invalid_grant("The code was issued to another client.")
    if given.get("redirect_uri") != data["redirect_uri"] and (
        data["names_redirect_uri"] or "redirect_uri" in given
    ):
        return _invalid_grant("The redirect_uri is not that of the authorization request.")
    if data["challenge"] is None:  # else an attacker could strip the challenge from a request
        return _invalid_grant("The request had no code_challenge.") if verifier else None
    if not (verifier and _VERIFIER.fullmatch(verifier)) or not hmac.compare_digest(
        create_s256_code_challenge(verifier), data["challenge"]
    ):
        return _invalid_grant("The code_verifier does not match the code_challenge.")
    return None


def _narrowed(grant: Grant, scope: str | None) -> tuple[str, ...]:
    """The scopes for a refresh, which may ask for fewer than the user allowed but never more."""
    if scope is None:
        return grant.scopes
    asked = set(scope.split())
    if not asked - {READ_ONLY} <= set(grant.scopes):
        raise OAuthError("invalid_scope", "The user did not allow all of these scopes.")
    kept = [one for one in grant.scopes if one in asked or one in (WRITE, READ_ONLY)]
    is_lowered = READ_ONLY in asked and WRITE not in asked
    return tuple(READ_ONLY if one == WRITE and is_lowered else one for one in kept)
