"""Creating many users at once: all of them, or none."""

import asyncio
import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gateway.config.root import Config
from gateway.credentials import hashes
from gateway.errors import Code, Refusal
from gateway.flows.users import fields, files
from gateway.flows.users.accounts import Users, rights
from gateway.flows.users.email_links import EmailLinks
from gateway.flows.users.formats.user_file import Note, UserFile
from gateway.flows.users.name_lists import NameLists
from gateway.model import Actor, User, name_key
from gateway.policy.roles import Roles
from gateway.services import audit
from gateway.store import audit_events, staging, user_keys, users
from gateway.store.database import Database
from gateway.store.driver import Duplicate

MAX_UPLOAD = 5 << 20  # of a file that comes through the console or the API

Progress = Callable[[str, int, int], None]  # what is being done, how many, of how many

_PROGRESS_EVERY = 5000
_BATCH = 500  # the event loop serves others between batches
_PREVIEW = 5
_ROLE_ADVICE = " To rename or drop a role, use --map-role THEIRS=OURS or --map-role THEIRS=."
_ID = re.compile(r"[0-9a-f]{24}")


@dataclass(frozen=True)
class Options:
    """How to read a file, and what to do with its users."""

    kind: str | None = None  # `csv` or `htpasswd`, or None to go by the content
    encoding: str | None = None
    column_map: Mapping[str, str] = field(default_factory=dict)
    role_map: Mapping[str, str] = field(default_factory=dict)
    dry_run: bool = False
    skip_existing: bool = False
    drop_unknown_hashes: bool = False
    invite: bool = False
    by_mail: bool = True
    for_all: Mapping[str, Any] = field(default_factory=dict)  # fields that every user gets
    action: str = "user.imported"  # in the audit log
    previewed: str | None = None  # refuse unless the result still has this `digest`


@dataclass
class Plan:
    """The users that an import would create, and its errors and warnings by position."""

    format: str
    unit: str  # what the positions count: lines, rows or entries
    users: list[User] = field(default_factory=list)
    faults: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    existing: list[str] = field(default_factory=list)  # the usernames that are skipped

    @property
    def skipped(self) -> int:
        return len(self.existing)

    @property
    def preview(self) -> list[User]:
        return self.users[:_PREVIEW]


@dataclass(frozen=True)
class Invitation:
    """An invitation, which was mailed if it has neither a link nor an error."""

    username: str
    link: str | None = None
    error: str | None = None


@dataclass
class Result:
    """What an import did. With a fault in its plan, or in a dry run, it did nothing."""

    plan: Plan
    administrators: list[User]
    to_invite: list[User]
    imported: bool = False
    invitations: list[Invitation] = field(default_factory=list)

    def digest(self) -> str:
        """Identifies what is imported, leaving out the ids and times that each run makes anew."""
        total = hashlib.sha256()
        for group in (self.plan.users, self.administrators, self.to_invite):
            for user in group:
                total.update(
                    ascii((replace(user, id="", created_at=0), user.password_hash)).encode()
                )
            total.update(b"\n")
        return total.hexdigest()


def _no_progress(_verb: str, _done: int, _total: int) -> None:
    pass


def _keys(user: User) -> dict[str, str]:
    """Map each of the user's keys that must be unique to its wording in an error message."""
    names = {name_key(name): repr(name) for name in (user.username, user.email) if name}
    return names | {users.id_key(user.id): f"The id {user.id}"}


def _unwritten(config: Config, plan: Plan, options: Options) -> Result:
    superusers = set(Roles(config).superusers)
    candidates = plan.users if options.invite else []
    return Result(
        plan,
        [user for user in plan.users if not superusers.isdisjoint(user.roles)],
        [
            user
            for user in candidates
            if user.is_live and not (user.is_service or config.passwords.usable_by(user))
        ],
    )


def _event(actor: Actor, action: str, user: User) -> audit_events.Event:
    active = None if user.active else False
    return audit.event(actor, action, user.username, **rights(user), active=active)


async def _stop_if_revoked(actor: Actor) -> None:
    """An outage is no reason to lose the links that have been made."""
    try:
        await actor.check_access()
    except Refusal as refusal:
        if refusal.code.status < 500:
            raise


class UserImport:
    """Imports a file of users in two phases: `plan` checks every row, and `apply` writes.

    `apply` creates all of the users or none, and takes the write lock only to commit them.
    """

    def __init__(self, db: Database, users: Users) -> None:
        self._db = db
        self._users = users

    async def run(
        self,
        config: Config,
        links: EmailLinks,
        actor: Actor,
        data: bytes,
        options: Options,
        *,
        name: str = "The file",
        progress: Progress = _no_progress,
    ) -> Result:
        """Read, check and import a file. Raises `Problem` if it or an option is unusable."""
        user_file = await asyncio.to_thread(
            files.read_bytes, data, name, options.kind, options.encoding, options.column_map
        )
        return await self.run_parsed(config, links, actor, user_file, options, progress)

    async def run_parsed(
        self,
        config: Config,
        links: EmailLinks,
        actor: Actor,
        user_file: UserFile,
        options: Options,
        progress: Progress = _no_progress,
    ) -> Result:
        plan = await self.plan(config, user_file, progress, options)
        result = await asyncio.to_thread(_unwritten, config, plan, options)
        if options.previewed is not None and (
            plan.faults or options.previewed != await asyncio.to_thread(result.digest)
        ):
            message = (
                "The users or the configuration have changed since the preview, so nothing was "
                "imported. Check the preview again."
            )
            raise Refusal(Code.INVALID_REQUEST, message)
        if plan.faults or options.dry_run:
            return result
        await self.apply(actor, plan, progress, options.action)
        result.imported = True
        for user in result.to_invite:
            try:
                _, link = await links.invite(actor, user.username, None, by_mail=options.by_mail)
                result.invitations.append(Invitation(user.username, link))
            except Refusal as refusal:  # the users exist now, and the other links must not be lost
                result.invitations.append(Invitation(user.username, error=refusal.message))
            await _stop_if_revoked(actor)
        return result

    async def plan(
        self,
        config: Config,
        user_file: UserFile,
        progress: Progress,
        options: Options | None = None,
    ) -> Plan:
        """Check every row. That takes seconds for a large file, so it is done in a thread."""
        options, source = options or Options(), user_file.format
        plan = Plan(source.name, user_file.unit, [], [*user_file.faults], [*user_file.warnings])
        drafts = await asyncio.to_thread(self._drafts, config, user_file, options, plan, progress)
        if len(drafts) <= _BATCH:
            keys = [key for _, user in drafts for key in _keys(user)]
            taken = await user_keys.taken_among(self._db, keys)
        else:
            taken = await user_keys.all_taken(self._db)
        await asyncio.to_thread(self._admit, config, drafts, taken, options, plan)
        return plan

    def _drafts(
        self, config: Config, user_file: UserFile, options: Options, plan: Plan, progress: Progress
    ) -> list[tuple[int, User]]:
        """Return the user of each valid row, and note the other rows' errors in the plan."""
        lists = NameLists(
            config,
            has_groups=user_file.has_groups,
            source=user_file.format,
            role_map=options.role_map,
        )
        drafts = []
        for done, (line, cells) in enumerate(user_file.rows, 1):
            if done % _PROGRESS_EVERY == 0:
                progress("Checked", done, len(user_file.rows))
            try:
                drafts.append((line, self._draft(cells, lists, options.for_all)))
            except Refusal as refusal:
                advice = _ROLE_ADVICE if refusal.details.get("fields") == ["roles"] else ""
                plan.faults.append((line, refusal.message + advice))
        if unknown := ", ".join(map(repr, sorted(lists.skipped_apps))):
            plan.warnings.append((1, f"apps that are not configured are left out: {unknown}"))
        return drafts

    def _admit(
        self,
        config: Config,
        drafts: list[tuple[int, User]],
        taken: set[str],
        options: Options,
        plan: Plan,
    ) -> None:
        """Add the drafts to the plan, noting names that are in use and unusable hashes."""
        line_of: dict[str, int] = {}
        for line, draft in drafts:
            user = draft
            if options.skip_existing and name_key(user.username) in taken:
                plan.existing.append(user.username)
                continue
            for key, shown in _keys(user).items():
                if key in taken:
                    plan.faults.append((line, f"{shown} is already in use."))
                elif key in line_of:
                    plan.faults.append((line, f"{shown} is also on {plan.unit} {line_of[key]}."))
                else:
                    line_of[key] = line
            try:
                if user.password_hash:
                    hashes.checker(user.password_hash, config.passwords)
            except hashes.Unverifiable as kind:
                message = f"The password hash of {user.username} cannot be verified: it is {kind}."
                (plan.warnings if options.drop_unknown_hashes else plan.faults).append(
                    (line, message)
                )
                user = replace(user, password_hash=None)
            plan.users.append(user)
        plan.faults.sort(key=lambda fault: fault[0])

    def _draft(self, cells: dict[str, str], lists: NameLists, for_all: Mapping[str, Any]) -> User:
        given = {**files.parse(cells, lists.split), **for_all}
        if not given["username"]:
            raise fields.invalid("username", "There is no username.")
        kept = {
            name: given.pop(name) for name in ("id", "password_hash", "created_at") if name in given
        }
        if not _ID.fullmatch(kept.get("id", "")):
            kept.pop("id", None)  # an id from another system is replaced by a new one
        if kept.get("password_hash", "").startswith("!"):
            del kept["password_hash"]  # how Django and htpasswd mark "no password"
        return replace(self._users.draft(given), **kept)

    async def apply(
        self, actor: Actor, plan: Plan, progress: Progress, action: str = Options.action
    ) -> None:
        assert not plan.faults
        try:
            async with staging.staged(self._db) as tx:
                for start in range(0, len(plan.users), _BATCH):
                    batch = plan.users[start : start + _BATCH]
                    await users.insert(tx, batch)
                    await audit_events.insert(tx, [_event(actor, action, user) for user in batch])
                    done = start + len(batch)
                    if done % _PROGRESS_EVERY == 0 or done == len(plan.users):
                        progress("Wrote", done, len(plan.users))
                if await staging.names_collide(await tx.lock(), plan.users):
                    raise Duplicate
                await actor.check_access()
        except Duplicate:
            message = "One of these users was created meanwhile. Nothing was imported."
            raise Refusal(Code.ALREADY_EXISTS, message) from None
