"""Proxies in front of the gateway, each set up from its snippet in deploy/forward-auth."""

import os
import re
from urllib.parse import urlsplit

import aiohttp
import yaml
from aiohttp import web
from multidict import CIMultiDict
from yarl import URL

from tests.support.system import ROOT, program

_NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http { access_log off; client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t;
       uwsgi_temp_path t; scgi_temp_path t; include site.conf; }
"""


def snippet(name, gateway, app):
    """As shipped, but for the addresses."""
    text = (
        (ROOT / "deploy/forward-auth" / name).read_text().replace("notes.example.com", "localhost")
    )
    text = text.replace("127.0.0.1:8080", f"127.0.0.1:{gateway.port}")
    return text.replace("127.0.0.1:3000", urlsplit(app.url).netloc)


async def nginx(launch, folder, port, gateway, app):
    site = snippet("nginx.conf", gateway, app).replace("443 ssl", f"127.0.0.1:{port}")
    (folder / "site.conf").write_text(re.sub(r"ssl_certificate.*", "", site))
    (folder / "nginx.conf").write_text(_NGINX)
    path = program("nginx", package="nginx-light")
    await launch([path, "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"], port)


async def caddy(launch, folder, port, gateway, app):
    site = snippet("Caddyfile", gateway, app).replace("localhost {", f"http://localhost:{port} {{")
    (folder / "Caddyfile").write_text("{\nadmin off\ndefault_bind 127.0.0.1\n}\n" + site)
    home = dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(folder))
    command = [program("caddy", package="caddy"), "run", "--config", folder / "Caddyfile"]
    await launch(command, port, env=os.environ | home)


class Contract:
    """Stands in for Traefik or Envoy: it does what each documents, with its snippet's settings."""

    def __init__(self, kind, gateway, app):
        self._gateway, self._app = gateway.url, app.url
        self._settings = yaml.safe_load(snippet(f"{kind}.yaml", gateway, app))
        self._check = getattr(self, f"_{kind}")

    async def start(self, port):
        self._http = aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar())
        self._runner = web.ServerRunner(web.Server(self._handle), shutdown_timeout=0.1)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", port).start()
        return self

    async def close(self):
        await self._runner.cleanup()
        await self._http.close()

    async def _send(self, method, url, headers, data=None):
        if data is None:
            headers = CIMultiDict(headers)
            headers.popall("Content-Length", None)
        url = URL(url, encoded=True)
        options = {"headers": headers, "data": data, "allow_redirects": False}
        async with self._http.request(method, url, **options) as reply:
            return web.Response(status=reply.status, headers=reply.headers, body=await reply.read())

    async def _handle(self, request):
        headers, target = request.headers.copy(), request.raw_path
        headers["X-Forwarded-For"], headers["X-Forwarded-Proto"] = request.remote, "http"
        headers.popall("Connection", None)
        is_own = target.startswith("/_auth/") and not target.startswith("/_auth/verify/")
        if not is_own and (refusal := await self._check(request, headers)) is not None:
            return refusal
        base = self._gateway if is_own else self._app
        return await self._send(request.method, base + target, headers, await request.read())

    async def _traefik(self, request, headers):
        settings = self._settings["http"]["middlewares"]["gateway"]["forwardAuth"]
        asking = headers.copy()
        parts = {"Method": request.method, "Host": asking.pop("Host"), "Uri": request.raw_path}
        asking.update({f"X-Forwarded-{name}": value for name, value in parts.items()})
        answer = await self._send("GET", settings["address"], asking)
        if answer.status // 100 != 2:
            if location := answer.headers.get("Location"):
                answer.headers["Location"] = str(URL(settings["address"]).join(URL(location)))
            return answer
        pattern = settings["authResponseHeadersRegex"]
        matching = [name for name in (*headers, *answer.headers) if re.match(pattern, name.title())]
        for name in settings["authResponseHeaders"] + matching:
            headers.popall(name, None)
            headers.extend((name, value) for value in answer.headers.getall(name, ()))
        return None

    async def _envoy(self, request, headers):
        [chain] = self._settings["static_resources"]["listeners"][0]["filter_chains"]
        settings = chain["filters"][0]["typed_config"]["http_filters"][0]["typed_config"]
        service, [sent] = settings["http_service"], settings["allowed_headers"]["patterns"]
        asking = [
            pair for pair in headers.items() if re.fullmatch(sent["safe_regex"]["regex"], pair[0])
        ]
        url = service["server_uri"]["uri"] + service["path_prefix"] + request.raw_path
        answer = await self._send(request.method, url, asking)
        if answer.status != 200:
            return answer if answer.status < 500 else web.Response(status=503)
        for one in service["authorization_response"]["allowed_upstream_headers"]["patterns"]:
            pattern = one.get("exact") or f"{one['prefix']}.*"
            copied = [
                pair for pair in answer.headers.items() if re.fullmatch(pattern, pair[0], re.I)
            ]
            headers.update(copied)
        for name in answer.headers.get("x-envoy-auth-headers-to-remove", "").split(","):
            headers.popall(name, None)
        return None
