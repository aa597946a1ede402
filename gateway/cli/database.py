"""Commands for the database as a whole."""

import click

from gateway.cli.common import with_flows
from gateway.server.wiring import Flows


@click.command()
@with_flows
async def migrate(flows: Flows) -> None:
    """Bring the database's schema up to date. `serve` does this too."""
    applied = flows.shared.migrated
    click.echo(f"Applied {', '.join(applied)}." if applied else "The database is up to date.")
