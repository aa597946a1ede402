"""One small app, written for several real routers.

Each answers with the handler that it chose: `admin` for /admin and below, `owner NAME` for
/users/NAME/files, `account` for /account, and `open` for anything else.
"""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.npm import node_with
from tests.support.system import free_port, program

_HERE = Path(__file__).parent


def _node(kind, port, folder):
    return [node_with("express"), "--no-deprecation", _HERE / "node.js", kind, port]


def _python(kind, port, folder):
    return [sys.executable, _HERE / "python_apps.py", kind, port]


def _go(kind, port, folder):
    build = [program("go", package="golang-go"), "build", "-o", folder / "app", _HERE / "main.go"]
    subprocess.run(build, check=True, cwd=folder, env={"HOME": str(folder)} | dict(os.environ))
    return [folder / "app", kind, port]


def _php(kind, port, folder):
    path = program("php", package="php-cli")
    return [path, "-q", "-S", f"127.0.0.1:{port}", "-t", folder, _HERE / "index.php"]


def _nginx(kind, port, folder):
    config = folder / "nginx.conf"
    config.write_text((_HERE / "nginx.conf").read_text().replace("PORT", str(port)))
    return [program("nginx", package="nginx-light"), "-e", "stderr", "-p", folder, "-c", config]


ROUTERS = {
    "node-whatwg": _node,
    "node-legacy": _node,
    "express": _node,
    "flask": _python,
    "starlette": _python,
    "urlsplit": _python,
    "go-mux": _go,
    "go-parse": _go,
    "php": _php,
    "nginx": _nginx,
}


async def start_router(name, launch, folder):
    """Returns the app's URL."""
    port = free_port()
    await launch(ROUTERS[name](name.rpartition("-")[2], port, folder), port)
    return f"http://127.0.0.1:{port}"
