"""Single logout: ending a provider's session with ours, and ours with a provider's."""

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.providers.authority import LEEWAY, BadToken
from gateway.credentials.providers.catalogue import Providers
from gateway.credentials.providers.oidc import OpenId
from gateway.credentials.tickets import Kind, Tickets
from gateway.errors import Code, Refusal
from gateway.model import Actor, Session
from gateway.services import audit
from gateway.services.logs import log
from gateway.store import credentials, linked_accounts, tickets, users
from gateway.store.database import Database


class ProviderSignOut:
    """Builds providers' logout URLs, and handles OIDC back-channel logout.

    A logout token takes effect once: sending it again ends no further sessions.
    """

    def __init__(
        self,
        config: Config,
        db: Database,
        keyring: crypto.Keyring,
        tickets: Tickets,
        providers: Providers,
    ) -> None:
        self._config = config
        self._db = db
        self._keyring = keyring
        self._tickets = tickets
        self._providers = providers

    async def url_for(self, ended: list[Session]) -> str | None:
        """Return the first logout URL among the sessions' providers: a browser can follow one."""
        for session in ended:
            if provider := self._providers.by_name.get(session.provider or ""):
                id_token = session.sealed_id_token and self._keyring.open(session.sealed_id_token)
                try:
                    if url := await provider.logout_url(id_token, self._config.url("logout")):
                        return url
                except Refusal as refusal:
                    cause = refusal.cause or refusal.message
                    log.warning("cannot end a provider's session", cause=cause)
        return None

    async def back_channel(self, name: str, token: str, address: str) -> None:
        provider = self._providers.get(name)
        if not isinstance(provider, OpenId):
            raise Refusal(Code.INVALID_REQUEST, "This provider has no back-channel logout.")
        try:
            issuer, claims = await provider.logout_claims(token)
        except BadToken as fault:
            raise Refusal(Code.INVALID_REQUEST, f"The logout token {fault}.") from None
        replay_key = f"logout:{name}:{claims['jti']}"
        async with self._db.transaction(long_wait=True) as tx:
            if await self._tickets.find(tx, Kind.LOGOUT, replay_key):
                return  # sent again; it must not end sessions that began since
            await tickets.delete(tx, crypto.digest(replay_key))
            lifetime = claims["exp"] + LEEWAY - clock.now()
            await self._tickets.issue(tx, Kind.LOGOUT, lifetime, secret=replay_key)
            account = await linked_accounts.find(tx, issuer, claims.get("sub", ""))
            found = []
            if "sid" in claims:
                found += await credentials.sessions.of_provider(tx, name, claims["sid"])
            if account is not None:
                await tickets.delete_of_user(tx, account.user_id, Kind.PENDING)
                # Without a `sid`, end all of the user's sessions from this provider. With one, also
                # end those whose ID token had no `sid` to compare it with.
                own = await credentials.sessions.of_user(tx, account.user_id)
                found += [
                    session
                    for session in own
                    if session.provider == name and not ("sid" in claims and session.provider_sid)
                ]
            for session in found:
                await credentials.sessions.delete(tx, record_id=session.id)
                if user := await users.get(tx, session.user_id):
                    actor = Actor(f"provider:{name}", address)
                    await audit.record(tx, actor, "session.revoked", user.username, id=session.id)
