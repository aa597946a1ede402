"""`gateway user import` and `export`."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click

from gateway import textfile
from gateway.cli.common import cell, count, operator, with_flows
from gateway.errors import Problem
from gateway.flows.users import files
from gateway.model import User
from gateway.server.wiring import Flows

_MAX_FILE_SIZE = 200 << 20
_MAX_SHOWN = 1000
_format_option = click.option(
    "--format", "kind", type=click.Choice(["csv", "htpasswd"], case_sensitive=False)
)


def _encoding(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    try:
        "a".encode(value or "utf-8")
    except (LookupError, UnicodeError):
        raise click.BadParameter("there is no such encoding") from None
    return value


def _progress(verb: str, done: int, total: int) -> None:
    ending = "\r" if sys.stderr.isatty() else "\n"
    click.echo(f"{verb} {done:,} of {total:,}   {ending}", nl=False, err=True)


def _report(file: Path, notes: list[tuple[int, str]], prefix: str = "") -> None:
    for line, message in notes[:_MAX_SHOWN]:
        click.echo(f"{file}: line {line}: {prefix}{cell(message)}", err=True)
    if len(notes) > _MAX_SHOWN:
        click.echo(f"and {len(notes) - _MAX_SHOWN:,} more", err=True)


def _role_summary(users: list[User], superusers: set[str]) -> Iterator[str]:
    roles = Counter(role for user in users for role in user.roles)
    counts = ", ".join(f"{role} ({number:,})" for role, number in sorted(roles.items()))
    yield f"Roles granted: {counts or 'none'}."
    if administrators := [user for user in users if superusers.intersection(user.roles)]:
        yield f"{count(len(administrators), 'new administrator')}:"
    for user in administrators:
        through = ", ".join(role for role in user.roles if role in superusers)
        yield f"  {cell(user.username)} ({through}{'' if user.active else '; disabled'})"


@click.command("import")
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
@_format_option
@click.option("--dry-run", is_flag=True, help="Check the file and change nothing.")
@click.option("--skip-existing", is_flag=True, help="Skip users that already exist.")
@click.option(
    "--drop-unknown-hashes",
    is_flag=True,
    help="Import users whose password hash is unsupported, without a password.",
)
@click.option(
    "--encoding",
    callback=_encoding,
    help="The file's encoding. Default: detect UTF-8, UTF-16 or Windows-1252.",
)
@with_flows
async def import_(
    flows: Flows,
    file: Path,
    kind: str | None,
    dry_run: bool,
    skip_existing: bool,
    drop_unknown_hashes: bool,
    encoding: str | None,
) -> None:
    """Create users from a CSV or htpasswd file.

    If the file has any error, nothing is imported. With - as FILE, read standard input.
    """
    data = textfile.read_bytes(Path("/dev/stdin") if str(file) == "-" else file, _MAX_FILE_SIZE)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Problem(f"{file} is a workbook. Save it as CSV first.")
    sheet = files.read(textfile.decode_spreadsheet(data, file, encoding), kind)
    plan = await flows.user_import.plan(
        flows.config, sheet, _progress, skip_existing=skip_existing, drop_hashes=drop_unknown_hashes
    )
    _report(file, plan.warnings, "warning: ")
    _report(file, plan.faults)
    if plan.faults:
        raise Problem(f"{file} has {count(len(plan.faults), 'error')}. Nothing was imported.")
    if not dry_run:
        await flows.user_import.apply(operator(), plan, _progress)
    summary = f"{'Would import' if dry_run else 'Imported'} {count(len(plan.users), 'user')}"
    if without := sum(user.password_hash is None for user in plan.users):
        summary += f", {without:,} without a password"
    if disabled := sum(not user.active for user in plan.users):
        summary += f", {disabled:,} disabled"
    click.echo(summary + (f"; skipped {plan.skipped:,} that exist." if plan.skipped else "."))
    click.echo("\n".join(_role_summary(plan.users, set(flows.roles.superusers))))


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path), default="-")
@_format_option
@with_flows
async def export(flows: Flows, file: Path, kind: str | None) -> None:
    """Write all users, with their password hashes, to FILE or standard output."""
    everyone = await flows.users.all()
    if (kind or file.name.rpartition(".")[2].lower()) == "htpasswd":
        usable = [user for user in everyone if user.active and user.password_hash]
        text = files.to_htpasswd(usable)
        if left := len(everyone) - len(usable):
            click.echo(f"Left out {count(left, 'user')}: disabled, or no password.", err=True)
    else:
        text = files.to_csv(everyone)
    if factors := sum(user.has_factor for user in everyone):
        click.echo(
            f"Warning: second factors are not exported ({count(factors, 'user')}).", err=True
        )
    if str(file) == "-":
        click.echo(text.encode(), nl=False)
    else:
        with open(os.open(file, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as target:  # noqa: ASYNC230
            target.write(text.encode())
