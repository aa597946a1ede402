"""Creating many users at once: all of them, or none."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gateway.config.root import Config
from gateway.credentials import hashes
from gateway.errors import Code, Refusal
from gateway.flows.users import fields, files
from gateway.flows.users.accounts import Users, rights
from gateway.flows.users.name_lists import NameLists
from gateway.model import Actor, User, name_key
from gateway.services import audit
from gateway.store import audit_events, staging, users
from gateway.store.database import Database
from gateway.store.driver import Duplicate

Progress = Callable[[str, int, int], None]  # what is being done, how many, of how many

_BATCH = 5000
_ID = re.compile(r"[0-9a-f]{24}")


@dataclass
class Plan:
    """The users that an import would create, and its errors and warnings by line number."""

    users: list[User] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)
    skipped: int = 0


def _keys(user: User) -> dict[str, str]:
    """Map each of the user's keys that must be unique to its wording in an error message."""
    names = {name_key(name): repr(name) for name in (user.username, user.email) if name}
    return names | {users.id_key(user.id): f"The id {user.id}"}


def _event(actor: Actor, user: User) -> audit_events.Event:
    active = None if user.active else False
    return audit.event(actor, "user.imported", user.username, **rights(user), active=active)


class UserImport:
    """Imports a file of users in two phases: `plan` checks every row, and `apply` writes.

    `apply` creates all of the users or none, and takes the write lock only to commit them.
    """

    def __init__(self, db: Database, users: Users) -> None:
        self._db = db
        self._users = users

    async def plan(
        self,
        config: Config,
        user_file: files.UserFile,
        progress: Progress,
        *,
        skip_existing: bool = False,
        drop_hashes: bool = False,
    ) -> Plan:
        plan, taken = (
            Plan(faults=[*user_file.faults], warnings=[*user_file.warnings]),
            await users.taken_keys(self._db),
        )
        lists = NameLists(config, has_groups=user_file.has_groups)
        line_of: dict[str, int] = {}
        for done, (line, cells) in enumerate(user_file.rows, 1):
            if done % _BATCH == 0:
                progress("Checked", done, len(user_file.rows))
            try:
                user = self._draft(cells, lists)
            except Refusal as refusal:
                plan.faults.append((line, refusal.message))
                continue
            if skip_existing and name_key(user.username) in taken:
                plan.skipped += 1
                continue
            for key, shown in _keys(user).items():
                if key in taken:
                    plan.faults.append((line, f"{shown} is already in use."))
                elif line_of.setdefault(key, line) != line:
                    plan.faults.append((line, f"{shown} is also on line {line_of[key]}."))
            try:
                if user.password_hash:
                    hashes.checker(user.password_hash, config.passwords)
            except hashes.Unverifiable as kind:
                message = f"The password hash of {user.username} cannot be verified: it is {kind}."
                (plan.warnings if drop_hashes else plan.faults).append((line, message))
                user = replace(user, password_hash=None)
            plan.users.append(user)
        plan.faults.sort(key=lambda fault: fault[0])
        return plan

    def _draft(self, cells: dict[str, str], lists: NameLists) -> User:
        given = files.parse(cells, lists.split)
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

    async def apply(self, actor: Actor, plan: Plan, progress: Progress) -> None:
        assert not plan.faults
        try:
            async with staging.staged(self._db) as tx:
                for start in range(0, len(plan.users), _BATCH):
                    batch = plan.users[start : start + _BATCH]
                    await users.insert(tx, batch)
                    await audit_events.insert(tx, [_event(actor, user) for user in batch])
                    progress("Wrote", start + len(batch), len(plan.users))
                if await staging.names_collide(await tx.lock()):
                    raise Duplicate
        except Duplicate:
            message = "One of these users was created meanwhile. Nothing was imported."
            raise Refusal(Code.ALREADY_EXISTS, message) from None
