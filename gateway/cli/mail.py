"""`gateway mail`."""

import click

from gateway.cli import common
from gateway.cli.common import with_flows
from gateway.errors import Problem
from gateway.flows.records import LetterRecord
from gateway.server.wiring import Flows


@click.group()
@common.config_option
def mail() -> None:
    """List, retry or discard mail that has not been sent."""


@mail.command("list")
@common.json_option
@with_flows
async def list_(flows: Flows, as_json: bool) -> None:
    """List unsent mail."""
    unsent, _ = await flows.mailer.unsent(100_000)
    rows = [LetterRecord.model_validate(queued_mail).model_dump() for queued_mail in unsent]
    columns = ("id", "recipient", "subject", "attempts", "next_attempt_at", "last_error")
    common.print_rows(rows, columns, as_json, "All mail has been sent.")


@mail.command()
@with_flows
async def retry(flows: Flows) -> None:
    """Try to send unsent mail now."""
    flows.mailer.require()
    await flows.mailer.retry_now()
    await send_now(flows)
    click.echo("Sent.")


@mail.command()
@click.argument("mail_id", metavar="ID")
@with_flows
async def discard(flows: Flows, mail_id: str) -> None:
    """Delete one queued message without sending it."""
    await flows.mailer.discard(mail_id)
    click.echo("Discarded.")


async def send_now(flows: Flows) -> None:
    if failed := await flows.mailer.deliver():
        causes = "; ".join(
            f"{queued_mail.recipient}: {queued_mail.last_error}" for queued_mail in failed[:5]
        )
        raise Problem(f"Mail could not be sent ({causes}). It is kept, and the server will retry.")
