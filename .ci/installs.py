"""Install a built wheel, and from a git URL, outside the checkout. Sign in through each."""

import http.cookiejar
import re
import socket
import subprocess
import sys
import tempfile
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode

ROOT = Path(__file__).resolve().parents[1]


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{command} failed:\n{result.stdout}{result.stderr}")


def sign_in_through(folder, requirement):
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--constraint", ROOT / "constraints.txt", requirement)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [folder / "bin/gateway", "demo", "--listen", address]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as demo:
        try:
            found = next(filter(None, (re.match(r" +editor +(\S+)", row) for row in demo.stdout)))
            browser = urllib.request.build_opener(
                urllib.request.ProxyHandler({}),
                urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar()),
            )
            browser.addheaders = [("Accept", "text/html")]
            assert b"Sign in" in browser.open(f"http://{address}/").read()
            assert b":root" in browser.open(f"http://{address}/_auth/static/gateway.css").read()
            form = urlencode({"username": "editor", "password": found[1]}).encode()
            assert b"Hello, editor" in browser.open(f"http://{address}/_auth/login", form).read()
        finally:
            demo.terminate()
    print(f"Signed in through the {folder.name} install.")


with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
    run(sys.executable, "-m", "build", "--outdir", scratch, ROOT)
    sources = {"wheel": next(Path(scratch).glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}
    list(pool.map(sign_in_through, (Path(scratch, name) for name in sources), sources.values()))
