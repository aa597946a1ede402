"""Which user an outside account belongs to, and what its provider grants them."""

import re
from dataclasses import replace

from gateway import clock, crypto
from gateway.config.providers import SignUp
from gateway.config.root import Config
from gateway.credentials.providers import mapping
from gateway.credentials.providers.oauth import OAuthProvider, Outsider
from gateway.credentials.tickets import Kind
from gateway.errors import Code, Refusal
from gateway.flows import fields
from gateway.flows.caller import Caller
from gateway.flows.users import Users, differences, find
from gateway.model import Actor, Attributes, User, merged
from gateway.services import audit
from gateway.store import grants, outside_accounts, tickets, users
from gateway.store.database import Database, Queries, Transaction
from gateway.store.outside_accounts import OutsideAccount


def missing_membership(rule: SignUp, who: Outsider) -> str | None:
    for names in rule.memberships:
        if who.memberships.isdisjoint(names):
            return f"Accounts are for members of {' or '.join(names)}."
    return None


def _not_linked(provider: OAuthProvider, why: str) -> Refusal:
    message = f"This {provider.remote.label} account is not linked to an account here. {why}"
    return Refusal(Code.ACCOUNT_NOT_LINKED, message)


class OutsideAccounts:
    def __init__(self, config: Config, db: Database, users: Users) -> None:
        self._config = config
        self._db = db
        self._users = users

    async def of_user(self, user: User) -> list[OutsideAccount]:
        return await outside_accounts.of_user(self._db, user.id)

    async def user_for(
        self, tx: Transaction, actor: Actor, provider: OAuthProvider, who: Outsider
    ) -> User:
        """The linked user, or a new one if `sign_up` allows it."""
        account = await outside_accounts.find(tx, who.issuer, who.subject)
        user = await users.get(tx, account.user_id) if account else None
        signed_up = user is None
        user = user or await self._sign_up(tx, actor, provider, who)
        return await self.link(
            tx, replace(actor, name=user.username), user, provider, who, signed_up
        )

    async def _sign_up(
        self, tx: Transaction, actor: Actor, provider: OAuthProvider, who: Outsider
    ) -> User:
        rule = provider.settings.sign_up
        link_it = "Sign in another way and link it on your account page"
        if rule is None:
            raise _not_linked(provider, f"{link_it}, or ask for an invitation.")
        if why := missing_membership(rule, who):
            raise _not_linked(provider, why)
        domain = (who.email or "").rpartition("@")[2]
        if rule.email_domains and not (domain.isascii() and domain.lower() in rule.email_domains):
            domains = " or ".join(rule.email_domains)
            raise _not_linked(provider, f"A new account needs a verified address at {domains}.")
        if who.email and await users.named(tx, who.email):
            raise _not_linked(provider, f"An account with its address exists. {link_it}.")
        user = self._users.draft(
            {
                "username": await _free_name(tx, provider, who),
                "email": who.email,
                "name": mapping.text(who.claims, "name"),
                "roles": rule.roles,
                "apps": rule.apps,
            }
        )
        await self._users.insert(tx, replace(actor, name=user.username), user)
        return user

    async def link(
        self,
        tx: Transaction,
        actor: Actor,
        user: User,
        provider: OAuthProvider,
        who: Outsider,
        signed_up: bool = False,
    ) -> User:
        """Link the account if it is new, and bring what it grants up to date."""
        settings = provider.settings
        label = who.email or mapping.text(who.claims, "preferred_username") or who.subject
        account = await outside_accounts.find(tx, who.issuer, who.subject)
        if account is None:
            key = provider.name, who.issuer, who.subject
            account = OutsideAccount(crypto.new_id(), user.id, *key, label, signed_up, clock.now())
            await audit.record(
                tx, actor, "provider.linked", user.username, provider=provider.name, account=label
            )
        elif account.user_id != user.id:
            message = f"This {provider.remote.label} account is linked to another user."
            raise Refusal(Code.ALREADY_EXISTS, message)
        account = replace(
            account,
            provider=provider.name,
            label=label,
            roles=mapping.roles(settings, who.claims, any_case=settings.type == "github"),
            attributes=fields.attributes(mapping.attributes(settings, who.claims)),
        )
        await outside_accounts.save(tx, account)
        return await self._regrant(tx, actor, user)

    async def screen(self, actor: Actor, provider: OAuthProvider, who: Outsider) -> None:
        """Refusals that also take back what the provider granted before, so they commit.

        An account that was made for a member lets them in only while they are one.
        """
        rule, unfit = provider.settings.sign_up, None
        lapsed = missing_membership(rule, who) if rule else None
        try:
            fields.attributes(mapping.attributes(provider.settings, who.claims))
        except Refusal as refusal:
            unfit = provider.remote.refused(f"its claims do not fit. {refusal.message[:-1]}")
        if not (lapsed or unfit):
            return
        async with self._db.transaction() as tx:
            account = await outside_accounts.find(tx, who.issuer, who.subject)
            user = await users.get(tx, account.user_id) if account else None
            if account and lapsed and account.signed_up:
                unfit = Refusal(Code.ACCESS_DENIED, lapsed)
            if account and user and unfit:
                await outside_accounts.save(tx, replace(account, roles=(), attributes={}))
                await self._regrant(tx, actor, user)
                await _end_sign_ins(tx, account, None)
        if unfit:
            raise unfit

    async def require_free_to_link(self, db: Queries, user: User) -> None:
        """Another way in would outlive the membership that the account was made for."""
        for account in await outside_accounts.of_user(db, user.id):
            provider = self._config.providers.get(account.provider)
            rule = provider.sign_up if provider and account.signed_up else None
            if rule and rule.memberships:
                message = (
                    "Your account rests on a membership. Ask for an invitation to link another."
                )
                raise Refusal(Code.ACCESS_DENIED, message)

    async def _regrant(self, tx: Transaction, actor: Actor, before: User) -> User:
        roles: set[str] = set()
        attributes: Attributes = {}
        for account in await outside_accounts.of_user(tx, before.id):
            if account.provider in self._config.providers:
                roles.update(account.roles)
                attributes = merged(attributes, account.attributes)
        user = replace(before, provider_roles=tuple(sorted(roles)), provider_attributes=attributes)
        if user != before:
            await users.update(tx, user)
            changes = differences(before, user, ("provider_roles", "provider_attributes"))
            await audit.record(tx, actor, "user.changed", user.username, **changes)
        return user

    async def unlink_own(self, caller: Caller, account_id: str) -> None:
        async with self._db.transaction() as tx:
            user = (await caller.confirmed(tx, self._config)).user
            await self._unlink(tx, caller.actor, user, account_id, caller.session.id)
            left = await outside_accounts.of_user(tx, user.id)
            has_password = self._config.passwords.let_in(user)
            if not (has_password or any(one.provider in self._config.providers for one in left)):
                message = "This is your only way to sign in. Link another account first."
                raise Refusal(Code.LAST_CREDENTIAL, message)

    async def unlink(self, actor: Actor, name: str, account_id: str) -> None:
        async with self._db.transaction() as tx:
            await self._unlink(tx, actor, await find(tx, name), account_id, None)

    async def _unlink(
        self, tx: Transaction, actor: Actor, user: User, account_id: str, keep: str | None
    ) -> None:
        held = await outside_accounts.of_user(tx, user.id)
        account = next((one for one in held if one.id == account_id), None)
        if account is None:
            raise Refusal(Code.NOT_FOUND, "There is no linked account with that id.")
        await outside_accounts.delete(tx, account.id)
        await self._users.keep_an_admin(tx, user, await self._regrant(tx, actor, user))
        await _end_sign_ins(tx, account, keep)
        details = {"provider": account.provider, "account": account.label}
        await audit.record(tx, actor, "provider.unlinked", user.username, **details)


async def _end_sign_ins(tx: Transaction, account: OutsideAccount, keep: str | None) -> None:
    await grants.sessions.delete(tx, user_id=account.user_id, provider=account.provider, keep=keep)
    await tickets.delete_of_user(tx, account.user_id, Kind.PENDING)


async def _free_name(tx: Transaction, provider: OAuthProvider, who: Outsider) -> str:
    claim = provider.settings.username_claim
    wanted = who.email if claim == "email" else mapping.text(who.claims, claim) or who.email
    stem = re.sub(r"[^\w.@+'-]+", "-", wanted or who.subject).lstrip(".@+'-")[:140]
    if stem.lower() != (who.email or "").lower():
        if claim == "email":
            raise _not_linked(provider, "A new account needs a verified, plain e-mail address.")
        stem = stem.partition("@")[0]  # or it could pose as, and block, someone's address
    stem = stem or provider.name
    name, number = stem, 1
    while await users.named(tx, name):
        number += 1
        name = f"{stem.partition('@')[0]}-{number if number < 10 else crypto.new_id()[:6]}"
    return name
