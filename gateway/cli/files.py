"""`gateway init` and `gateway schema`."""

import json

import click

from gateway import bundle
from gateway.cli.common import DEFAULT_FILE, config_option, config_path, print_json
from gateway.config.load import Source
from gateway.config.schema import for_editors
from gateway.errors import Problem


@click.command()
@config_option
@click.option("--upstream", metavar="URL", default="http://127.0.0.1:3000", show_default=True)
def init(upstream: str) -> None:
    """Write a starting configuration."""
    Source(upstream=upstream).load()
    path = config_path() or DEFAULT_FILE
    text = (bundle.TEMPLATES / "init.yaml").read_text("utf-8")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text.replace("UPSTREAM", json.dumps(upstream)))
    except FileExistsError:
        raise Problem(f"{path} exists already, and was left as it is.") from None
    flag = "" if path == DEFAULT_FILE else f" -c {path}"
    click.echo(f"Wrote {path}. Edit it, then run `gateway check{flag}` and `gateway serve{flag}`.")


@click.command()
@config_option
def schema() -> None:
    """Print the JSON Schema of the configuration."""
    print_json(for_editors())
