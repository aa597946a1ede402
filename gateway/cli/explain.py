"""`gateway explain`."""

import ipaddress
from dataclasses import asdict
from typing import TYPE_CHECKING, get_args

import click

from gateway.cli import common
from gateway.flows import fields
from gateway.model import User, Via
from gateway.policy.explain import Explainer, Explanation
from gateway.policy.roles import Roles
from gateway.policy.rules import Rules

if TYPE_CHECKING:
    from gateway.server.wiring import Flows


@click.command()
@common.config_option
@click.argument("method")
@click.argument("url")
@click.option("--user", "username", metavar="NAME", help="A real user, or a static token's name.")
@click.option("--role", "roles", multiple=True, help="An imagined user with this role.")
@click.option("--attr", "pairs", multiple=True, metavar="K=V", help="That user's attribute.")
@click.option("--via", type=click.Choice(get_args(Via)), default="session", show_default=True)
@click.option("--scope", "scopes", multiple=True, help="A scope of the token.")
@click.option("--two-factor", is_flag=True, help="The session has proved a second factor.")
@click.option("--address", type=ipaddress.ip_address, default="127.0.0.1", metavar="IP")
@common.json_option
def explain(
    method: str,
    url: str,
    username: str | None,
    roles: tuple[str, ...],
    pairs: tuple[str, ...],
    via: Via,
    scopes: tuple[str, ...],
    two_factor: bool,
    address: object,
    as_json: bool,
) -> None:
    """Show each route tried for a request, and the reason for the verdict."""
    if username and (roles or pairs):
        raise click.UsageError("Give --user for a real user, or --role and --attr, not both.")
    config = common.required_source().load()
    explainer = Explainer(config, Rules(config), Roles(config))

    def show(user: User | None) -> None:
        who = explainer.principal(user, via, scopes, two_factor) if user else None
        result = explainer.explain(method, url, who, str(address), active=not user or user.active)
        if as_json:
            common.print_json(as_data(result))
        else:
            _print(result)

    async def show_stored(flows: "Flows") -> None:
        show(await flows.users.get(username or ""))

    if username and via != "static":
        common.run_with_flows(show_stored)
    elif username or roles or pairs or via != "session":
        given = {"roles": roles, "attributes": fields.parse_attributes(pairs)}
        show(fields.apply(config, User("example", username or "example", 0), given))
    else:
        show(None)


def as_data(result: Explanation) -> dict[str, object]:
    code = result.code and result.code.name
    return asdict(result) | {"allowed": code is None, "code": code}


def _print(result: Explanation) -> None:
    if result.app:
        click.echo(f"App: {result.app}")
    width = max((len(tried.path) for tried in result.tried), default=0)
    for tried in result.tried:
        click.echo(f"{tried.number:4}  {tried.path:{width}}  {tried.outcome}")
    for reading in result.other_readings:
        click.echo(f"Also judged: {reading}")
    if result.code is None:
        verdict = click.style("ALLOW", fg="green", bold=True)
    else:
        verdict = click.style(f"DENY {result.code.status} {result.code.name}", fg="red", bold=True)
    click.echo(f"{verdict}: {result.reason}")
