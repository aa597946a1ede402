"""Which user an outside account belongs to, and what its provider grants them."""

import re
from dataclasses import replace

from gateway import clock, crypto
from gateway.config.providers import SignUp
from gateway.config.root import Config
from gateway.credentials.providers import mapping
from gateway.credentials.providers.oauth import ExternalIdentity, OAuthProvider
from gateway.credentials.tickets import Kind
from gateway.errors import Code, Refusal
from gateway.flows.caller import Caller
from gateway.flows.users import fields
from gateway.flows.users.accounts import Users, differences, find
from gateway.flows.users.security_mail import SecurityMail
from gateway.model import Actor, LinkedAccount, User
from gateway.policy import validity
from gateway.policy.role_map import RoleMap
from gateway.policy.roles import Roles
from gateway.services import audit, rate_limits
from gateway.services.logs import log
from gateway.store import credentials, linked_accounts, tickets, users
from gateway.store.database import Database, Transaction

# Of a longer list of groups, only those in `role_map` are stored, and the rest is in doubt.
_GROUPS_SIZE = 1_000_000


def missing_membership(rule: SignUp, who: ExternalIdentity) -> str | None:
    for names in rule.memberships:
        if who.memberships.isdisjoint(names):
            return f"Accounts are for members of {' or '.join(names)}."
    return None


def _not_linked(provider: OAuthProvider, why: str) -> Refusal:
    message = f"This {provider.remote.label} account is not linked to an account here. {why}"
    return Refusal(Code.ACCOUNT_NOT_LINKED, message)


class LinkedAccounts:
    def __init__(
        self, config: Config, db: Database, users: Users, roles: Roles, mail: SecurityMail
    ) -> None:
        self._roles = roles
        self._mail = mail
        self._config = config
        self._db = db
        self._users = users

    async def user_for(
        self, tx: Transaction, actor: Actor, provider: OAuthProvider, who: ExternalIdentity
    ) -> User:
        """The linked user, or a new one if `sign_up` allows it."""
        account = await linked_accounts.find(tx, who.issuer, who.subject)
        user = await users.get(tx, account.user_id) if account else None
        signed_up = user is None
        user = user or await self._sign_up(tx, actor, provider, who)
        return await self.link(
            tx, replace(actor, name=user.username), user, provider, who, signed_up
        )

    async def _sign_up(
        self, tx: Transaction, actor: Actor, provider: OAuthProvider, who: ExternalIdentity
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
        who: ExternalIdentity,
        signed_up: bool = False,
    ) -> User:
        """Link the account if it is new, and bring what it grants up to date."""
        settings = provider.settings
        label = who.email or mapping.text(who.claims, "preferred_username") or who.subject
        account = await linked_accounts.find(tx, who.issuer, who.subject)
        if account is None:
            key = provider.name, who.issuer, who.subject
            account = LinkedAccount(crypto.new_id(), user.id, *key, label, signed_up, clock.now())
            await audit.record(
                tx, actor, "provider.linked", user.username, provider=provider.name, account=label
            )
            if user.password_hash or user.accounts:  # a first way in is no news
                limits = rate_limits.account_changes(self._config.rate_limits, user.id)
                await rate_limits.spend(tx, limits)
                await self._mail.send(
                    tx, actor, user, "linked", provider=provider.remote.label, label=label
                )
        elif account.user_id != user.id:
            message = f"This {provider.remote.label} account is linked to another user."
            raise Refusal(Code.ALREADY_EXISTS, message)
        groups, complete = mapping.groups(settings, who.claims)
        if sum(map(len, groups)) > _GROUPS_SIZE:
            groups, complete = RoleMap(settings).relevant(groups), False
        if settings.role_map and not (complete and who.groups_complete):
            log.warning(
                "a provider did not name all of a user's groups, so the roles of its "
                "role_map all count for deny_roles",
                provider=provider.name,
                user=user.username,
            )
        account = replace(
            account,
            provider=provider.name,
            label=label,
            role_claim=settings.role_claim,
            group_names=tuple(groups),
            groups_complete=complete and who.groups_complete,
            roles=(),
            role_sources={},
            attribute_claims=dict(settings.attribute_map),
            attributes=fields.attributes(mapping.attributes(settings, who.claims)),
        )
        await linked_accounts.save(tx, account)
        return await self._regrant(tx, actor, user)

    async def screen(self, actor: Actor, provider: OAuthProvider, who: ExternalIdentity) -> None:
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
            account = await linked_accounts.find(tx, who.issuer, who.subject)
            user = await users.get(tx, account.user_id) if account else None
            if account and lapsed and account.signed_up:
                unfit = Refusal(Code.ACCESS_DENIED, lapsed)
            if account and user and unfit:
                # The groups are now unknown: they grant nothing, and any of them may bar.
                unknown = replace(
                    account,
                    role_claim=provider.settings.role_claim,
                    group_names=(),
                    groups_complete=False,
                    attributes={},
                )
                await linked_accounts.save(tx, unknown)
                await self._regrant(tx, actor, user)
                await _end_sign_ins(tx, account, None)
                if lapsed and account.signed_up:
                    await self._end_access(tx, actor, user, account)
        if unfit:
            raise unfit

    async def _end_access(
        self, tx: Transaction, actor: Actor, user: User, lost: LinkedAccount
    ) -> None:
        """If that account was the user's only way in, their tokens must not outlive it."""
        rest = tuple(one for one in user.accounts if one.id != lost.id)
        if not validity.can_sign_in(self._config, replace(user, accounts=rest)):
            await credentials.sessions.delete(tx, user_id=user.id)
            if count := await credentials.tokens.delete(tx, user_id=user.id):
                await audit.record(tx, actor, "token.revoked_all", user.username, count=count)

    def require_free_to_link(self, user: User) -> None:
        """Another way in would outlive the membership that the account was made for."""
        for account in user.accounts:
            provider = self._config.providers.get(account.provider)
            rule = provider.sign_up if provider and account.signed_up else None
            if rule and rule.memberships:
                message = (
                    "Your account rests on a membership. Ask for an invitation to link another."
                )
                raise Refusal(Code.ACCESS_DENIED, message)

    async def _regrant(self, tx: Transaction, actor: Actor, before: User) -> User:
        accounts = tuple(await linked_accounts.of_users(tx, [before.id]))
        user = self._roles.with_provider_rights(replace(before, accounts=accounts))
        if user != before:
            await users.update(tx, user)
        if changes := differences(before, user, ("provider_roles", "provider_attributes")):
            await audit.record(tx, actor, "user.changed", user.username, **changes)
        return user

    async def unlink_own(self, caller: Caller, account_id: str) -> None:
        async with self._db.transaction(patient=True) as tx:
            before = (await caller.confirmed(tx, self._config)).user
            user = await self._unlink(tx, caller.actor, before, account_id, caller.session.id)
            if not validity.can_sign_in(self._config, user):
                message = "This is your only way to sign in. Link another account first."
                raise Refusal(Code.LAST_CREDENTIAL, message)
            roles = self._roles
            sheds_factor = roles.requires_factor(before) and not roles.requires_factor(user)
            if sheds_factor or roles.restrictions(before) - roles.restrictions(user):
                message = (
                    "Rules depend on this account's groups. Ask an administrator to unlink it."
                )
                raise Refusal(Code.ACCESS_DENIED, message)

    async def unlink(self, actor: Actor, name: str, account_id: str) -> None:
        async with self._db.transaction(patient=True) as tx:
            await self._unlink(tx, actor, await find(tx, name), account_id, None)

    async def _unlink(
        self, tx: Transaction, actor: Actor, before: User, account_id: str, keep: str | None
    ) -> User:
        account = next((one for one in before.accounts if one.id == account_id), None)
        if account is None:
            raise Refusal(Code.NOT_FOUND, "There is no linked account with that id.")
        await linked_accounts.delete(tx, account.id)
        user = await self._regrant(tx, actor, before)
        await self._users.keep_an_admin(tx, before, user)
        await _end_sign_ins(tx, account, keep)
        await self._end_access(tx, actor, user, account)
        details = {"provider": account.provider, "account": account.label}
        await audit.record(tx, actor, "provider.unlinked", user.username, **details)
        return user


async def _end_sign_ins(tx: Transaction, account: LinkedAccount, keep: str | None) -> None:
    await credentials.sessions.delete(
        tx, user_id=account.user_id, provider=account.provider, keep=keep
    )
    await tickets.delete_of_user(tx, account.user_id, Kind.PENDING)


async def _free_name(tx: Transaction, provider: OAuthProvider, who: ExternalIdentity) -> str:
    claim = provider.settings.username_claim
    wanted = who.email if claim == "email" else mapping.text(who.claims, claim) or who.email
    stem = re.sub(r"[^\w.@+'-]+", "-", wanted or who.subject).lstrip(".@+'-")[:140]
    if stem.lower() != (who.email or "").lower():
        if claim == "email":
            raise _not_linked(provider, "A new account needs a verified, plain e-mail address.")
        stem = stem.partition("@")[0]  # or it could pose as, and block, someone's address
    stem = stem or provider.name
    name, number = stem, 1
    # An app may still hold a former user's data under their name.
    while await users.named(tx, name) or await users.is_former_name(tx, name):
        number += 1
        name = f"{stem.partition('@')[0]}-{number if number < 10 else crypto.new_id()[:6]}"
    return name
