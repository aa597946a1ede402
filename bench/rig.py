"""The processes under measurement: an nginx upstream, and each proxy pinned to a core."""

import json
import os
import socket
import ssl
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import trustme
import yaml

from bench import envoy
from tests.support.gateways import KEY
from tests.support.postgres import Postgres
from tests.support.system import find_program, free_port, write_certificate

PROXY_CORE, LOAD_CORE = sorted(os.sched_getaffinity(0))[0], sorted(os.sched_getaffinity(0))[-1]
UNCHECKED = ssl.create_default_context()  # the certificates are made for the run
UNCHECKED.check_hostname, UNCHECKED.verify_mode = False, ssl.CERT_NONE

_NGINX = """
daemon off; master_process off; pid {name}.pid; error_log stderr;
events {{ worker_connections 4096; }}
http {{
  access_log off; keepalive_requests 100000000; sendfile on; client_max_body_size 0;
  client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
  uwsgi_temp_path tmp; scgi_temp_path tmp;
  {body}
}}
"""
_CADDY = """
{{
  admin off
  auto_https off
  persist_config off
}}
{scheme}://:{port} {{
  bind 127.0.0.1
  {tls}
  reverse_proxy 127.0.0.1:{upstream} {{
    transport http {{
      keepalive_idle_conns 256
      keepalive_idle_conns_per_host 256
    }}
  }}
}}
"""


def need(name):
    return find_program(name) or sys.exit(f"{name} is missing: apt-get install nginx-light wrk")


def fetch(url):
    handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=UNCHECKED)
    opener = urllib.request.build_opener(*handlers)
    with opener.open(url, timeout=10) as reply:
        return reply.read().decode()


def routes(count):
    """Rules of the usual kinds. The measured requests meet the last, which asks for a role."""
    kinds = [
        lambda n: {"path": f"/section{n}/**", "roles": ["admin"]},
        lambda n: {"path": f"/api/v1/thing{n}/*", "methods": ["POST"], "permissions": ["write"]},
        lambda n: {"path": f"/assets{n}/*.css", "access": "public"},
        lambda n: {
            "path": f"/api/v1/branch{n}/{{branch}}/**",
            "owner": {"attribute": "branch", "path": "branch"},
        },
    ]
    return [*(kinds[n % 4](n) for n in range(count - 1)), {"path": "/**", "roles": ["viewer"]}]


class Server:
    def __init__(self, command, port, core, folder):
        self.port, self.url = port, f"http://127.0.0.1:{port}"
        self.log = folder / f"{port}.log"
        cores = {PROXY_CORE, LOAD_CORE} if core is None else {core}
        self.started = time.perf_counter()
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdout=log,
                stderr=log,
                cwd=folder,
                env=os.environ | {"XDG_DATA_HOME": str(folder), "XDG_CONFIG_HOME": str(folder)},
                preexec_fn=lambda: os.sched_setaffinity(0, cores),
            )
        for _ in range(6000):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return
            if self.process.poll() is not None:
                break
            time.sleep(0.005)
        sys.exit(f"{command[0]} did not start:\n{self.log.read_text()}")

    def megabytes(self):
        return psutil.Process(self.process.pid).memory_info().rss / 1e6

    def stop(self):
        self.process.terminate()
        self.process.wait(60)


class Rig(ExitStack):
    def __init__(self):
        super().__init__()
        if PROXY_CORE == LOAD_CORE:
            sys.exit("The benchmarks need two cores.")
        os.sched_setaffinity(0, {LOAD_CORE})
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="gateway-bench-")))
        self.postgres = None
        for name, size in (("100mb", 100 * 10**6), ("1gib", 1 << 30)):
            with (self.folder / name).open("wb") as file:
                file.truncate(size)
        port = free_port()
        self.upstream = self._nginx(
            port,
            LOAD_CORE,
            f"server {{ listen 127.0.0.1:{port} backlog=4096; default_type text/html;"
            f" location / {{ return 200 {'x' * 1024}; }}"
            f" location /files/ {{ alias {self.folder}/; }}"
            " location = /status { stub_status; } }",
        )

    def serve(self, command, port, core):
        server = Server(command, port, core, self.folder)
        self.callback(server.stop)
        return server

    def upstream_requests(self):
        return int(fetch(f"{self.upstream.url}/status").split("\n")[2].split()[2])

    def _nginx(self, port, core, body):
        path = self.folder / f"{port}.conf"
        path.write_text(_NGINX.format(name=port, body=body))
        return self.serve(
            [need("nginx"), "-e", "stderr", "-p", self.folder, "-c", path], port, core
        )

    def nginx(self):
        port = free_port()
        return self._nginx(
            port,
            PROXY_CORE,
            f"upstream app {{ server 127.0.0.1:{self.upstream.port}; keepalive 256;"
            " keepalive_requests 100000000; }"
            f" server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass http://app;"
            ' proxy_http_version 1.1; proxy_set_header Connection ""; } }',
        )

    def caddy(self, tls=False):
        port = free_port()
        path, scheme = self.folder / f"Caddyfile.{port}", "https" if tls else "http"
        line = "tls {cert} {key}".format(**self.certificate()) if tls else ""
        path.write_text(
            _CADDY.format(port=port, upstream=self.upstream.port, scheme=scheme, tls=line)
        )
        server = self.serve([need("caddy"), "run", "--config", path], port, PROXY_CORE)
        server.url = f"{scheme}://127.0.0.1:{port}"
        return server

    def envoy(self):
        """Envoy checking a JWT, and a token that passes."""
        port, path = free_port(), self.folder / "envoy.json"
        config, token = envoy.with_jwt(port, self.upstream.port)
        path.write_text(json.dumps(config))
        options = ["--disable-hot-restart", "--concurrency", "1", "--log-level", "error"]
        server = self.serve([envoy.binary(), "-c", path, *options], port, PROXY_CORE)
        for _ in range(100):
            try:
                fetch(server.url)
            except urllib.error.HTTPError as refusal:
                if refusal.code == 401:
                    return server, token
            time.sleep(0.05)
        sys.exit("Envoy does not ask for the JWT.")

    def certificate(self):
        if not (self.folder / "cert.pem").exists():
            write_certificate(trustme.CA(), self.folder)
        return {"cert": str(self.folder / "cert.pem"), "key": str(self.folder / "key.pem")}

    def storage(self, database):
        """The settings for a new, empty database."""
        if database == "SQLite":
            return {"data_dir": tempfile.mkdtemp(dir=self.folder)}
        if self.postgres is None:
            self.postgres = Postgres(durable=True)
            self.callback(self.postgres.close)
        return {"database": self.postgres.new_database(), "secret_key": KEY}

    def configure(self, storage, route_count=50, upstream=None, app=None, **more):
        port = free_port()
        settings = {
            "listen": f"127.0.0.1:{port}",
            "log": {"access": False},
            "roles": {"viewer": {"permissions": ["read"]}, "editor": {"includes": ["viewer"]}},
            "apps": {
                "app": {"upstream": upstream or self.upstream.url, "routes": routes(route_count)}
                | (app or {})
            },
        }
        path = self.folder / f"{port}.yaml"
        path.write_text(yaml.safe_dump(settings | storage | more))
        return path

    def gateway(self, path, core=PROXY_CORE):
        server = self.serve(
            [sys.executable, "-m", "gateway", "serve", "-c", path], int(path.stem), core
        )
        if "tls" in yaml.safe_load(path.read_text()):
            server.url = server.url.replace("http", "https")
        fetch(f"{server.url}/_auth/readyz")
        server.ready_after = time.perf_counter() - server.started
        return server
