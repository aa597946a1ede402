"""Reading and writing lists of users as CSV and htpasswd files."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gateway import clock
from gateway.config.values import did_you_mean
from gateway.flows.users import fields, status_columns
from gateway.model import User
from gateway.services import csv_files

COLUMNS = (
    "id",
    "username",
    "email",
    "email_verified",
    "name",
    "phone",
    "active",
    "roles",
    "permissions",
    "apps",
    "attributes",
    "password_hash",
    "created_at",
)
_NO_APPS = "(none)"  # a blank cell means the default, which is all
_ALIASES = {
    "username": "user login",
    "email": "mail emailaddress",
    "name": "fullname displayname",
    "phone": "phonenumber telephone",
    "roles": "role groups group",
    "permissions": "permission",
    "apps": "app allowedapps",
    "password_hash": "password hash",
}
_BY_KEY = {name.replace("_", ""): name for name in COLUMNS} | {
    other: name for name, others in _ALIASES.items() for other in others.split()
}
_ATTRIBUTE = re.compile(r"attr(?:ibute)?[:._ ]\s*(.+)", re.IGNORECASE)


@dataclass
class UserFile:
    """A parsed file: each row's cells by column, errors and warnings, all with line numbers."""

    rows: list[tuple[int, dict[str, str]]] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)
    has_groups: bool = False  # the roles come from a column of another system's groups


def _column(heading: str) -> str | None:
    if found := _ATTRIBUTE.fullmatch(heading.strip()):
        return f"attr:{found[1].lower()}"
    if status_columns.is_heading(heading):
        return "active"
    return _BY_KEY.get(re.sub(r"[\W_]", "", heading.lower()))


def _header_score(headings: list[str]) -> int:
    """Rate a row as the header: the number of known columns, or 0 if it cannot be the header."""
    names = set(map(_column, headings)) - {None}
    distinctive = names if headings and _column(headings[0]) else names - {"active"}
    if len(distinctive) == 1 and len(headings) > 1 and "user" in headings:
        return 0  # a data row in a file with no header, where `user` is someone's role
    return len(names) if names & {"username", "email"} else 0


def read(text: str, kind: str | None) -> UserFile:
    header = None if kind == "htpasswd" else csv_files.find_header(text, _header_score)
    if header is not None:
        return _read_csv(text, *header)
    if kind == "csv" or not (kind or re.search(r"(?m)^\s*[^\s#,;:]+:\S", text[:100_000])):
        why = "there is no header row with `username` or `email`, and no line of an htpasswd file"
        return UserFile(faults=[(1, why)])
    user_file = UserFile()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if found := re.fullmatch(r"([^#:][^:]*):\s*((?:pbkdf2:\w+:)?[^:]+)(:.*)?", line):
            user_file.rows.append(
                (number, {"username": found[1], "password_hash": found[2].strip()})
            )
        elif line and not line.startswith("#"):
            user_file.faults.append((number, "expected name:hash"))
    return user_file


def _read_csv(text: str, start: int, separator: str) -> UserFile:
    try:
        (first, headings), *rows = csv_files.rows(text, start, separator)
    except csv_files.Unreadable as error:
        return UserFile(faults=[(error.line, str(error))])
    rows = [(number, cells) for number, cells in rows if cells != headings]
    user_file, columns = UserFile(), list(map(_column, headings))
    statuses: dict[int, status_columns.Column] = {}
    for index, (heading, name) in enumerate(zip(headings, columns, strict=True)):
        values = {cells[index] if index < len(cells) else "" for _, cells in rows}
        if name in ("active", None) and (status := status_columns.column(heading, values)):
            statuses[index] = status
            if status.blank_is_active and "" in values and len(values) > 1:
                user_file.warnings.append((first, f"a blank `{heading}` counts as true"))
        elif name is None and (hint := did_you_mean(heading, COLUMNS, cutoff=0.75)):
            user_file.faults.append((first, f"the column {heading!r} is unknown{hint}"))
        elif name is None and (fault := status_columns.overlooked(heading, values)):
            user_file.faults.append((first, fault))
        elif name is None and heading:
            user_file.warnings.append((first, f"the column {heading!r} is not imported"))
        elif name not in ("active", None) and columns.count(name) > 1:
            user_file.faults.append((first, f"`{heading}` is not the only column for {name}"))
        user_file.has_groups |= name == "roles" and "group" in heading.lower()
    for number, cells in rows:
        if any(cells[len(columns) :]):
            user_file.faults.append((number, f"more cells than headings; quote any `{separator}`"))
            continue
        if left_out := sorted({"apps", "active"} & {*columns[len(cells) :]}):
            why = f"the row ends before `{left_out[0]}`, so that counts as blank"
            user_file.warnings.append((number, why))
        cells += [""] * (len(columns) - len(cells))
        row = {name: cell for name, cell in zip(columns, cells, strict=False) if name and cell}
        try:
            status_cells = [(status, cells[index]) for index, status in statuses.items()]
            row["active"] = "true" if status_columns.is_active(status_cells) else "false"
        except ValueError as error:
            user_file.faults.append((number, str(error)))
            row["active"] = "false"
        user_file.rows.append((number, row))
    return user_file


def parse(cells: dict[str, str], split: Callable[[str, str], list[str]]) -> dict[str, Any]:
    """Convert a row's cells to values, keyed by the name of the user's field."""
    given: dict[str, Any] = {"username": cells.get("email", "")}
    for name, cell in cells.items():
        if name in ("roles", "permissions", "apps"):
            given[name] = [] if cell == _NO_APPS else split(name, cell)
        elif name in ("active", "email_verified"):
            if cell.lower() not in status_columns.FLAGS:
                raise fields.invalid(name, f"{name} must be true or false, not {cell[:40]!r}.")
            given[name] = status_columns.FLAGS[cell.lower()]
        elif name == "attributes":
            given.setdefault(name, {}).update(_attributes(cell))
        elif name.startswith("attr:"):
            given.setdefault("attributes", {})[name[5:]] = cell.split("|")
        else:
            given[name] = _parse_created_at(cell) if name == "created_at" else cell
    return given


def _attributes(cell: str) -> dict[str, Any]:
    if not cell.startswith("{"):
        return fields.parse_attributes(re.split(r"[;|\n]", cell))
    try:
        found: dict[str, Any] = json.loads(cell)
        listed = (v if isinstance(v, list) else [v] for v in found.values())
        if all(isinstance(value, str) for values in listed for value in values):
            return found
    except (ValueError, RecursionError):
        pass
    raise fields.invalid("attributes", 'Write attributes as a=x;b=y or as {"a": ["x"]}.')


def _parse_created_at(cell: str) -> float:
    try:
        return clock.from_iso(cell)
    except ValueError:
        message = "Write created_at like 2026-01-31T12:00:00Z, or clear it."
        raise fields.invalid("created_at", message) from None


def to_csv(users: Iterable[User]) -> str:
    def row(user: User) -> Iterator[object]:
        special = {
            "apps": ",".join(user.apps) or _NO_APPS,
            "attributes": json.dumps(user.attributes, ensure_ascii=False)
            if user.attributes
            else "",
            "created_at": clock.iso(user.created_at),
        }
        for name in COLUMNS:
            value = special.get(name, getattr(user, name))
            if isinstance(value, bool):
                value = str(value).lower()
            yield ",".join(value) if isinstance(value, tuple) else value

    return csv_files.to_csv([COLUMNS, *map(row, users)])


def to_htpasswd(users: Iterable[User]) -> str:
    return "".join(f"{user.username}:{user.password_hash}\n" for user in users)
