"""Bringing stored records in line with a changed configuration.

Requests are judged by the configuration itself and do not wait for this. Reconciling deletes the
sessions that a change has ended, so that undoing the change does not revive them, and it keeps the
console's lists accurate. Only the server runs it, because a command may have been given a different
configuration file.
"""

import json
from dataclasses import replace

from gateway import clock, crypto
from gateway.config.root import Config
from gateway.credentials.tickets import Kind
from gateway.flows.sign_in.sign_in import PENDING_LIFETIME
from gateway.policy import validity
from gateway.policy.role_map import RoleMap
from gateway.policy.roles import Roles
from gateway.store import credentials, devices, linked_accounts, settings, tickets, users
from gateway.store.database import Database, Transaction

_APPLIED = "applied_configuration"
_BATCH = 200


class Reconciler:
    """Applies a configuration's lifetimes, ways to sign in, clients and hosts to the store.

    The configuration is recorded as applied only at the end, so an interrupted run is repeated.
    """

    def __init__(self, config: Config, db: Database, roles: Roles) -> None:
        self._config = config
        self._db = db
        self._roles = roles
        self._maps = {name: RoleMap(one) for name, one in config.providers.items()}
        self._loaded_at = clock.now()
        self.is_done = False

    async def run(self) -> None:
        """Reconcile, unless that has already succeeded. After a failure, call it again."""
        if self.is_done:
            return
        config = self._config
        providers = [(name, one.model_dump_json()) for name, one in config.providers.items()]
        state = {
            "lifetime": config.session.lifetime,
            "passwords": config.passwords.enabled,
            "portal": config.public_host if config.portal else None,
            "cookie_domain": config.cookie_domain,
            "providers": crypto.digest(json.dumps(providers)),
            "clients": [
                sorted(config.oauth.clients),
                config.takes_registrations,
                config.takes_documents,
            ],
        }
        before = json.loads(await settings.get(self._db, _APPLIED) or "{}")
        if before != state:
            async with self._db.transaction() as tx:
                await credentials.shorten_sessions(tx, config.session.lifetime)
                for name in set(await credentials.session_providers(tx)) - set(config.providers):
                    await credentials.sessions.delete(tx, provider=name)
                    await credentials.grants.delete(tx, provider=name)
                for client_id, kind in await credentials.grant_clients(tx):
                    if not validity.is_client_known(config, client_id, kind):
                        await credentials.delete_grants_to(tx, client_id)
                if before.get("passwords") and not config.passwords.enabled:
                    await credentials.delete_local_sessions(tx)
                    await tickets.delete_of_kind(tx, Kind.PENDING)
                is_new_portal = state["portal"] not in (None, before.get("portal"))
                if is_new_portal or before.get("cookie_domain") not in (None, config.cookie_domain):
                    await self._end_earlier_cookies(tx)
            after = "" if before.get("providers") != state["providers"] else None
            while after is not None:
                async with self._db.transaction() as tx:
                    after = await self._remap(tx, after)
            async with self._db.transaction() as tx:
                await settings.put(tx, _APPLIED, json.dumps(state))
        self.is_done = True

    async def _end_earlier_cookies(self, tx: Transaction) -> None:
        """They were sent to hosts that this configuration no longer trusts with them."""
        await credentials.delete_sessions_before(tx, self._loaded_at)
        await devices.distrust_before(tx, self._loaded_at)
        await tickets.delete_expiring_before(tx, Kind.PENDING, self._loaded_at + PENDING_LIFETIME)

    async def _remap(self, tx: Transaction, after: str) -> str | None:
        """Apply the role maps to one batch of users with linked accounts.

        Returns the cursor of the next batch, or None after the last.
        """
        batch = await users.with_linked_accounts(tx, after, _BATCH)
        for user in batch:
            for account in user.accounts:
                role_map = self._maps.get(account.provider)
                if role_map and account.role_claim is None and not account.role_sources:
                    sources = {role: role_map.sources(role) for role in account.roles}
                    if sources:
                        await linked_accounts.save(tx, replace(account, role_sources=sources))
                if role_map and validity.has_lost_access(self._config, user, account.provider):
                    for table in (credentials.sessions, credentials.grants):
                        await table.delete(tx, user_id=user.id, provider=account.provider)
            if (current := self._roles.with_provider_rights(user)) != user:
                await users.update(tx, current)
        return batch[-1].id if len(batch) == _BATCH else None
