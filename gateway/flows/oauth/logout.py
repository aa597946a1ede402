"""Single logout with OpenID clients: a sign-out that a client begins, and back-channel logout."""

import asyncio
import math
import time
from dataclasses import dataclass, replace
from urllib.parse import urlencode

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.providers.remote import ProviderClient
from gateway.credentials.signing import Signer
from gateway.errors import Code, Problem, Refusal
from gateway.flows.oauth.authorization import sid_of
from gateway.flows.oauth.identity import ID_TOKEN_TYPE
from gateway.flows.oauth.requests import Parameters, with_query
from gateway.model import Session
from gateway.services.logs import log
from gateway.store import client_sign_ins
from gateway.store.client_sign_ins import ClientSignIn
from gateway.store.database import Database

_EVENT = "http://schemas.openid.net/event/backchannel-logout"
_TOKEN_LIFETIME = 120
_TIMEOUT = 5
_BATCH = 20
_MOST_ATTEMPTS = 10  # with a pause that doubles, they span about 85 minutes
_LAPSE_SECONDS = 10


@dataclass(frozen=True)
class LogoutRequest:
    client_name: str | None
    return_url: str | None
    is_for_session: bool  # its ID token was issued for the browser's current session


class ClientLogout:
    """Checks the logout requests of clients, and tells clients of the sessions that have ended."""

    def __init__(self, config: Config, db: Database, signer: Signer) -> None:
        self._config = config
        self._db = db
        self._signer = signer
        self._lapses_checked_at = -math.inf

    async def read_request(self, session: Session | None, given: Parameters) -> LogoutRequest:
        """RP-Initiated Logout. The ID token may have expired, but must be one of ours."""
        client_id, sid = given.get("client_id"), None
        uri = given.get("post_logout_redirect_uri")
        if hint := given.get("id_token_hint"):
            claims = await self._claims(hint)
            if client_id and claims and claims["aud"] != client_id:
                raise Refusal(Code.INVALID_REQUEST, "The ID token was issued to another client.")
            client_id, sid = claims.get("aud", client_id), claims.get("sid")
            if uri and not claims:
                log.warning("id_token_hint is not valid, so the browser will not return to the app")
                uri = None
        settings = self._config.oauth.clients.get(client_id or "")
        is_listed = uri and settings and uri in settings.post_logout_redirect_uris
        if uri and not is_listed:  # the user can still sign out; only the redirect is refused
            log.warning("post_logout_redirect_uri is not listed", client=settings and client_id)
        return LogoutRequest(
            client_name=(settings.name or client_id) if settings else None,
            return_url=with_query(uri, {"state": given.get("state")})
            if uri and is_listed
            else None,
            is_for_session=bool(session and client_id and sid == sid_of(session, client_id)),
        )

    async def _claims(self, id_token: str) -> dict[str, str]:
        """Empty if the token cannot be verified, as when its key has been rotated out."""
        try:
            token = await self._signer.verify(id_token)
        except Refusal as refusal:
            if refusal.code is not Code.INVALID_AUTH_TOKEN:
                raise
            return {}
        return token.claims if token.header.get("typ") == ID_TOKEN_TYPE else {}

    async def deliver(self) -> None:
        """Send the logout tokens that are due. Replicas share the work through the database."""
        if not any(one.backchannel_logout_uri for one in self._config.oauth.clients.values()):
            return
        await self._find_lapsed()
        while await client_sign_ins.due(self._db, clock.now(), 1):
            await self._signer.load_key()
            async with self._db.transaction() as tx:
                batch = await client_sign_ins.due(tx, clock.now(), _BATCH)
                for one in batch:  # scheduling the retry now keeps other replicas away
                    again = clock.now() + (2 * _TIMEOUT << one.attempts)
                    retry = replace(one, attempts=one.attempts + 1, next_attempt_at=again)
                    await client_sign_ins.put(tx, retry)
            results = await asyncio.gather(*map(self._send, batch))
            async with self._db.transaction() as tx:
                for one, is_done in zip(batch, results, strict=True):
                    if is_done or one.attempts + 1 >= _MOST_ATTEMPTS:
                        await client_sign_ins.delete(tx, one.sid)

    async def _find_lapsed(self) -> None:
        now, idle = clock.now(), self._config.session.idle
        if time.monotonic() - self._lapses_checked_at < _LAPSE_SECONDS:
            return
        self._lapses_checked_at = time.monotonic()
        idle_since = now - idle if idle else 0.0
        if await client_sign_ins.any_has_lapsed(self._db, now, idle_since):
            async with self._db.transaction() as tx:
                await client_sign_ins.make_lapsed_due(tx, now, idle_since)

    async def _send(self, ended: ClientSignIn) -> bool:
        """Returns whether there is nothing more to do."""
        settings = self._config.oauth.clients.get(ended.client_id)
        if settings is None or settings.backchannel_logout_uri is None:
            return True
        now = int(clock.now())
        claims = {
            "iss": self._config.origin,
            "aud": ended.client_id,
            "sub": ended.user_id,
            "sid": ended.sid,
            "iat": now,
            "exp": now + _TOKEN_LIFETIME,
            "jti": crypto.new_id(),
            "events": {_EVENT: {}},
        }
        form = urlencode({"logout_token": self._signer.sign("logout+jwt", claims)})
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        try:
            remote = ProviderClient(ended.client_id, _TIMEOUT, settings.ca_file)
            reply = await remote.call("logout URL", settings.backchannel_logout_uri, headers, form)
        except (Problem, Refusal) as error:
            log.warning("back-channel logout failed", client=ended.client_id, cause=str(error))
            return False
        if reply.status not in (200, 204):  # a refusal, which sending it again would not change
            log.warning("back-channel logout refused", client=ended.client_id, status=reply.status)
        return True
