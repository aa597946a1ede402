"""`gateway demo`: runs the gateway in front of a sample app, and deletes its data at the end."""

import secrets
import shutil
import socket
import tempfile
from pathlib import Path

import click
import uvloop
from aiohttp import web

from gateway import bundle
from gateway.config.load import Source
from gateway.config.root import Config
from gateway.model import Actor
from gateway.server import listeners, run
from gateway.server.wiring import Flows
from gateway.server.worker import serving
from gateway.services import logs
from gateway.services.templates import Templates

_USERS: dict[str, dict[str, object]] = {
    "admin": {"roles": ["admin"]},
    "editor": {"roles": ["editor"]},
    "viewer": {"roles": ["viewer"]},
    "branch": {"roles": ["branch"], "attributes": {"branch": ["NL01"]}},
}


@click.command()
@click.option("--listen", metavar="ADDR", default="127.0.0.1:8080", show_default=True)
def demo(listen: str) -> None:
    """Try the gateway with a sample app and sample users."""
    Source(listen=listen).load(with_state=False)
    listener, app_socket = listeners.bind(listen), socket.create_server(("127.0.0.1", 0))
    with tempfile.TemporaryDirectory(prefix="gateway-demo-") as folder:
        path = Path(shutil.copy(bundle.TEMPLATES / "demo" / "gateway.yaml", folder))
        config = Source(path, f"http://127.0.0.1:{app_socket.getsockname()[1]}", listen).load()
        logs.configure(config.log)
        with logs.queued():
            uvloop.run(_run(config, path, listener, app_socket))


async def _run(config: Config, path: Path, listener: socket.socket, app: socket.socket) -> None:
    stop = run.stop_signal()
    templates = Templates(config)

    async def show_headers(request: web.BaseRequest) -> web.Response:
        shown = {
            name: value
            for name, value in request.headers.items()
            if name.startswith(("Remote-", "X-Forwarded-", "X-Request-"))
        }
        if "text/html" not in request.headers.get("Accept", ""):
            return web.json_response({"method": request.method, "path": request.path, **shown})
        html = templates.render("demo/app.html", path=request.path, headers=shown)
        return web.Response(text=html, content_type="text/html")

    runner = web.ServerRunner(web.Server(show_headers, access_log=None))
    await runner.setup()
    await web.SockSite(runner, app).start()
    async with serving(config, listener) as worker:
        await _create_sample_users(worker.flows, path)
        await stop.wait()
    await runner.cleanup()


async def _create_sample_users(flows: Flows, path: Path) -> None:
    lines = [f"\nOpen {flows.config.origin} and sign in as one of these:\n"]
    lines.append(f"  {'USERNAME':10}{'PASSWORD':18}ROLE")
    for name, given in _USERS.items():
        password = "-".join(secrets.token_hex(2) for _ in range(3))
        profile = {"username": name, "name": f"Demo {name}", "email": f"{name}@example.com"}
        user = await flows.users.create(Actor("demo"), profile | given, password)
        lines.append(f"  {name:10}{password:18}{user.roles[0]}")
    lines.append(f"\nThe rules are in {path}. Ctrl-C stops the demo and deletes its data.\n")
    click.echo("\n".join(lines))
