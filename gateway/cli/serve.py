"""`gateway serve`."""

import click

from gateway.cli.common import config_option, config_path, required_source
from gateway.config.load import Source


@click.command()
@config_option
@click.option("--upstream", metavar="URL", help="The app to protect. Needs no file.")
@click.option("--listen", metavar="ADDR", help="host:port or unix:/path.")
def serve(upstream: str | None, listen: str | None) -> None:
    """Run the gateway."""
    from gateway.server import run

    source = Source(config_path() if upstream else required_source().path, upstream, listen)
    run.serve(source)
