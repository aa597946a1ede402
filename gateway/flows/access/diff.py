"""Comparing two configurations, against the real users or against the roles."""

import asyncio
import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from heapq import merge
from itertools import islice
from pathlib import Path
from typing import Literal

from pydantic import Field

from gateway import clock, textfile
from gateway.config import access_only
from gateway.config.load import Source
from gateway.config.root import Config
from gateway.errors import Code, Problem, Refusal
from gateway.flows.records import Record
from gateway.model import Via
from gateway.policy import samples, stand_ins
from gateway.policy.diff import ANYONE, Change, Comparison, as_segment
from gateway.policy.regions import Region, Side, regions
from gateway.policy.rules import Rule
from gateway.policy.subjects import Kind, Subject
from gateway.policy.work import Work
from gateway.store.database import Queries
from gateway.store.user_rows import UserRow, UserRows

NAMES_SHOWN = 20
_BATCH = 2000
_WORK = 1_500_000
_WORK_PER_ROUTE = 500
_WORK_PER_USER = 100
_decode = json.JSONDecoder().raw_decode


class ExampleRecord(Record):
    method: str
    url: str
    username: str | None = Field(description="Null for an anonymous request")
    via: Via | None
    second_factor: bool
    signed_in_ago: float = Field(description="In seconds")
    scopes: list[str]
    address: str
    tool: str | None


class ChangeRecord(Record):
    change: Literal["public", "gain", "loss"]
    app: str
    route: str = Field(description="The path of the route that lets them in, or that used to")
    old_routes: list[str] = Field(description="More than one if apps read the path in several ways")
    new_routes: list[str]
    hosts: list[str]
    methods: list[str] = Field(description="`other-reads` and `other-writes` stand for the rest")
    all_methods: bool
    tool: str | None = Field(description="Stands for all tools that meet the same tool rules")
    kind: Kind
    count: int
    usernames: list[str] = Field(description="The first few")
    when: list[str] = Field(description="The credentials and circumstances for which it changes")
    example: ExampleRecord


async def read_users(db: Queries) -> list[UserRow]:
    reader = UserRows(db, clock.now())
    found: list[UserRow] = []
    for source in ("users", "services"):
        after = ""
        while rows := await reader.page(source, after, _BATCH):
            found += [stored for _, stored, _ in rows]
            after = rows[-1][0]
    return found


def compare(
    old: Config, new: Config, users: Sequence[UserRow] | None, names: int | None = NAMES_SHOWN
) -> list[ChangeRecord]:
    """With None for `users`, each role stands in for its users."""
    sides = Side(old), Side(new)
    routes = [route for one in (old, new) for app in one.apps.values() for route in app.routes]
    work = Work(_WORK + _WORK_PER_ROUTE * len(routes))
    found = regions(*sides, work)
    work.left += _WORK_PER_USER * len(users or ())
    attributes = {route.owner.attribute for route in routes if route.owner}
    everyone = stand_ins.configured([old, new])
    if users is None:
        everyone += stand_ins.by_role(old, new, attributes)
    else:
        everyone += _grouped(users, attributes, found)
    methods = {method for region in found for method in region.methods}
    changes = Comparison(*sides, everyone, work).changes(found)
    return [_record(new, one, methods, names) for one in changes]


def _grouped(
    users: Iterable[UserRow], attributes: Collection[str], found: Sequence[Region]
) -> list[Subject]:
    """Users are alike if their rights are, and no route tells their attributes' values apart."""
    segments = {segment for region in found for segment in region.segments}
    fork = samples.Fork(
        frozenset(text for one in segments for text in (one.text.lower(), *one.fork.literals)),
        frozenset(glob for one in segments for glob in one.fork.globs),
    )
    built_in = [name for name in ("id", "username", "email") if name in attributes]

    is_stored = len(attributes) > len(built_in)

    def branch(value: str) -> object:
        if value.isalnum() and value.isascii() and not fork.globs:  # the usual case, quickly
            return value if value.lower() in fork.literals else ()
        return (text := as_segment(value)) and fork.branch(text)

    groups: dict[object, Subject] = {}
    for stored in users:
        holders: dict[str, tuple[object, ...]] = {}  # for each value, the attributes that have it
        for name in built_in:
            if value := getattr(stored, name):
                holders[value] = (*holders.get(value, ()), name)
        for number, text in enumerate(stored.attributes if is_stored else ()):
            for name, values in _decode(text)[0].items():
                for value in values if name in attributes else ():
                    holders[value] = (*holders.get(value, ()), number, name)
        classes = {(where, branch(value)): value for value, where in holders.items()}
        key = stored.profile, frozenset(classes)
        if key not in groups:
            user = stored.user()
            kind: Kind = "service account" if user.is_service else "user"
            groups[key] = Subject(kind, [], user, (), tuple(classes.values()), key[1])
        groups[key].names.append(stored.username)
    for subject in groups.values():
        subject.names.sort()
    return list(groups.values())


def _routes(rules: Iterable[Rule]) -> list[str]:
    return [str(rule) for rule in dict.fromkeys(rules) if rule.number]


def _record(config: Config, change: Change, methods: set[str], names: int | None) -> ChangeRecord:
    (subject, login, target, address), region = change.example, change.region
    direction, tool, when = change.finding
    rule = (region.new if direction == "gain" else region.old)[0]
    query = f"?{target.query}" if target.query else ""
    is_user = subject.kind in ("user", "service account")
    name = subject.user.username if is_user else subject.names[0]
    example = ExampleRecord(
        method=region.method,
        url=config.origin_of(region.hosts[0]) + target.path(region) + query,
        username=None if subject is ANYONE else name,
        via=login.via if login else None,
        second_factor=bool(login and login.second_factor),
        signed_in_ago=login.age if login else 0,
        scopes=sorted(login.scopes) if login and login.via != "session" else [],
        address=address,
        tool=tool,
    )
    return ChangeRecord(
        change="public" if change.is_public else direction,
        app=rule.app_name,
        route=rule.route.path,
        old_routes=_routes(region.old),
        new_routes=_routes(region.new),
        hosts=change.hosts,
        methods=sorted(change.methods, key=str.islower),
        all_methods=methods.issubset(change.methods),
        tool=tool,
        kind=subject.kind,
        count=sum(len(one.names) for one in change.subjects),
        usernames=list(islice(merge(*(one.names for one in change.subjects)), names)),
        when=list(when),
        example=example,
    )


class Preview:
    """Compares a file that an administrator has sent with the running configuration."""

    def __init__(self, config: Config, db: Queries) -> None:
        self._config = config
        self._db = db
        self._one_at_a_time = asyncio.Lock()

    async def of(self, data: bytes) -> list[ChangeRecord]:
        try:
            async with self._one_at_a_time:
                new = await asyncio.to_thread(self._load, data)
                users = await read_users(self._db)
                return await asyncio.to_thread(compare, self._config, new, users)
        except Problem as problem:
            raise Refusal(Code.INVALID_REQUEST, str(problem)) from None

    def _load(self, data: bytes) -> Config:
        if not (text := textfile.decode(data, "file")).strip():
            raise Problem("The file is empty.")
        parsed = Source(Path("file")).parse(text, environment={})
        hint = " (variables are never read here; write the value, or use `gateway diff`)"
        faults = [
            (line, where, message + hint * ("environment variable" in message))
            for line, where, message in parsed.faults
        ] + [
            (line, where, f"the server may have another value for {name} than its default{hint}")
            for line, where, name in parsed.defaulted
        ]
        return access_only.load(replace(parsed, faults=faults), "file", self._config.origin)
