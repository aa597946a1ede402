"""Users as files: CSV and htpasswd, in both directions."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gateway import clock
from gateway.config.values import did_you_mean
from gateway.flows import fields
from gateway.model import User
from gateway.services import sheets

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
_ALSO_CALLED = {
    "username": "user login",
    "email": "mail emailaddress",
    "name": "fullname displayname",
    "phone": "phonenumber telephone",
    "active": "enabled isactive",
    "disabled": "isdisabled inactive",
    "roles": "role groups group",
    "permissions": "permission",
    "apps": "app allowedapps",
    "password_hash": "password hash",
}
_BY_KEY = {name.replace("_", ""): name for name in (*COLUMNS, "disabled")} | {
    other: name for name, others in _ALSO_CALLED.items() for other in others.split()
}
_ATTRIBUTE = re.compile(r"attr(?:ibute)?[:._ ]\s*(.+)", re.IGNORECASE)
_FLAGS = dict.fromkeys(("true", "yes", "y", "t", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0"), False
)


@dataclass
class Sheet:
    """Each row's cells by column, with the number of its line."""

    rows: list[tuple[int, dict[str, str]]] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)


def _column(heading: str) -> str | None:
    if found := _ATTRIBUTE.fullmatch(heading.strip()):
        return f"attr:{found[1].lower()}"
    return _BY_KEY.get(re.sub(r"[\W_]", "", heading.lower()))


def _score(headings: list[str]) -> int:
    names = set(map(_column, headings)) - {None}
    if len(names) == 1 and len(headings) > 1 and "user" in headings:
        return 0  # a row of a file without a header, where this is someone's role
    return len(names) if names & {"username", "email"} else 0


def read(text: str, kind: str | None) -> Sheet:
    header = None if kind == "htpasswd" else sheets.find_header(text, _score)
    if header is not None:
        return _read_csv(text, *header)
    if kind == "csv" or not (kind or re.search(r"(?m)^\s*[^\s#,;:]+:\S", text[:100_000])):
        why = "there is no header row with `username` or `email`, and no line of an htpasswd file"
        return Sheet(faults=[(1, why)])
    sheet = Sheet()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if found := re.fullmatch(r"([^#:][^:]*):\s*((?:pbkdf2:\w+:)?[^:]+)(:.*)?", line):
            sheet.rows.append((number, {"username": found[1], "password_hash": found[2].strip()}))
        elif line and not line.startswith("#"):
            sheet.faults.append((number, "expected name:hash"))
    return sheet


def _read_csv(text: str, start: int, separator: str) -> Sheet:
    sheet = Sheet()
    try:
        rows = sheets.rows(text, start, separator)
        number, headings = next(rows)
        columns = list(map(_column, headings))
        for heading, name in zip(headings, columns, strict=True):
            if name and columns.count(name) > 1:
                sheet.faults.append((number, f"`{heading}` is not the only column for {name}"))
            elif name is None and (hint := did_you_mean(heading, COLUMNS, cutoff=0.75)):
                sheet.faults.append((number, f"the column {heading!r} is unknown{hint}"))
            elif name is None and heading:
                sheet.warnings.append((number, f"the column {heading!r} is not imported"))
        for number, cells in rows:
            if any(cells[len(columns) :]):
                sheet.faults.append((number, f"more cells than headings; quote any `{separator}`"))
            elif cells != headings:
                if left_out := sorted({"apps", "active", "disabled"} & {*columns[len(cells) :]}):
                    why = f"the row ends before `{left_out[0]}`, so it gets the default"
                    sheet.warnings.append((number, why))
                pairs = zip(columns, cells, strict=False)
                sheet.rows.append((number, {name: cell for name, cell in pairs if name and cell}))
    except sheets.Unreadable as error:
        sheet.faults.append((error.line, str(error)))
    return sheet


def parse(cells: dict[str, str]) -> dict[str, Any]:
    """The values that a row gives, by the name of the user's field."""
    given: dict[str, Any] = {"username": cells.get("email", "")}
    for name, cell in cells.items():
        if name in ("roles", "permissions", "apps"):
            given[name] = [] if cell == _NO_APPS else re.split(r"[\s,;|]+", cell)
        elif name in ("active", "disabled", "email_verified"):
            if cell.lower() not in _FLAGS:
                raise fields.invalid(name, f"{name} must be true or false, not {cell[:40]!r}.")
            given[name] = _FLAGS[cell.lower()]
        elif name == "attributes":
            given.setdefault(name, {}).update(_attributes(cell))
        elif name.startswith("attr:"):
            given.setdefault("attributes", {})[name[5:]] = cell.split("|")
        else:
            given[name] = _moment(cell) if name == "created_at" else cell
    if given.pop("disabled", False):
        given["active"] = False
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


def _moment(cell: str) -> float:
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

    return sheets.to_csv([COLUMNS, *map(row, users)])


def to_htpasswd(users: Iterable[User]) -> str:
    return "".join(f"{user.username}:{user.password_hash}\n" for user in users)
