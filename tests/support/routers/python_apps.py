"""Flask, Starlette, and an app that routes on `urlsplit`. Run with a kind and a port."""

import re
import sys
from urllib.parse import unquote, urlsplit

import flask
import uvicorn
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route

HANDLERS = {
    "/admin": "admin",
    "/admin/{rest:path}": "admin",
    "/users/{name}/files": "owner {name}",
    "/account": "account",
    "/{rest:path}": "open",
}


def run_flask(port):
    app = flask.Flask(__name__)
    for path, answer in HANDLERS.items():
        rule = path.replace("{rest:path}", "<path:rest>").replace("{name}", "<name>")
        app.add_url_rule(rule, path, lambda answer=answer, **values: answer.format(**values))
    app.run("127.0.0.1", port, load_dotenv=False)


def run_starlette(port):
    def endpoint(answer):
        async def respond(request):
            return PlainTextResponse(answer.format(**request.path_params))

        return respond

    routes = Starlette(routes=[Route(path, endpoint(answer)) for path, answer in HANDLERS.items()])

    async def app(scope, receive, send):
        """Told of its mount, as FastAPI is by `root_path`."""
        prefix = dict(scope["headers"]).get(b"x-forwarded-prefix", b"").decode()
        await routes(scope | {"root_path": prefix}, receive, send)

    _run_asgi(app, port)


def run_urlsplit(port):
    async def app(scope, receive, send):
        try:
            path = unquote(urlsplit(scope["raw_path"].decode("latin-1")).path)
        except ValueError:
            return await PlainTextResponse("", 404)(scope, receive, send)
        answer = "account" if path == "/account" else "open"
        if found := re.fullmatch(r"/users/([^/]+)/files", path):
            answer = f"owner {found[1]}"
        elif f"{path}/".startswith("/admin/"):
            answer = "admin"
        return await PlainTextResponse(answer)(scope, receive, send)

    _run_asgi(app, port)


def _run_asgi(app, port):
    uvicorn.run(app, host="127.0.0.1", port=port, lifespan="off", log_level="error")


if __name__ == "__main__":
    apps = {"flask": run_flask, "starlette": run_starlette, "urlsplit": run_urlsplit}
    apps[sys.argv[1]](int(sys.argv[2]))
