"""Signed-in traffic while others flood the gateway with the costliest input of each kind."""

import base64
import json
import statistics
import subprocess
import sys
import time

import psutil

from bench import people, report, traffic, wrk
from bench.traffic import UNIQUE, request

_ROUNDS, _SECONDS = 3, 2
_TLS_SECONDS = 6  # longer, because each run begins with the signed-in users' own handshakes
_FORM = "Content-Type: application/x-www-form-urlencoded"
_PAGE = "Sec-Fetch-Mode: navigate"


def _sign_in(address, name=f"nobody{UNIQUE}"):
    body = json.dumps({"username": name, "password": "a wrong guess"}, ensure_ascii=False)
    return request("POST /_auth/api/login", f"X-Forwarded-For: {address}", body=body)


def _made_up_jwt(issuer):
    parts = {"typ": "at+jwt", "alg": "ES256"}, {"iss": issuer}
    encoded = [base64.urlsafe_b64encode(json.dumps(p).encode()).decode().strip("=") for p in parts]
    return ".".join([*encoded, "A" * 69 + UNIQUE + "A"])


def _upload(cookie, body):
    kind = "Content-Type: multipart/form-data; boundary=b0"
    return request("POST /_auth/account/picture", cookie, kind, body=body)


def _inputs(cookie, issuer):
    """`/assets2/*.css` and `/api/v1/branch3/{branch}/**` are routes, so those segments matter."""
    nested = "".join(
        f"--b{n}\r\nContent-Type: multipart/mixed; boundary=b{n + 1}\r\n\r\n" for n in range(300)
    )
    part = '--b0\r\nContent-Disposition: form-data; name="picture"; filename="a"\r\n\r\n'
    readings = "/a%25252525252f;b//\\%20/" + "c;d//%2541%20/" * 10
    chunked = request("POST /_auth/api/login", "Transfer-Encoding: chunked")
    names = [f"X-{UNIQUE}-{n}: {'a' * 450}" for n in range(120)]
    return {
        "Sign-ins from ever new addresses, each hashed": [
            _sign_in(f"2001:db8:{n:x}::1") for n in range(20_000)
        ],
        "Sign-ins from one address, soon rate-limited": _sign_in("192.0.2.1"),
        "Made-up tokens": request("GET /notes", f"Authorization: Bearer gw_{UNIQUE * 4}"),
        "Made-up JWTs": request("GET /notes", f"Authorization: Bearer {_made_up_jwt(issuer)}"),
        "Anonymous requests, refused": request(f"GET /notes/{UNIQUE}"),
        "The same, on new connections": request(f"GET /notes/{UNIQUE}", connection="close"),
        "The same, 100 pipelined": request(f"GET /notes/{UNIQUE}") * 100,
        "Anonymous requests to a public route": request(f"GET /assets2/{UNIQUE}.css"),
        "The largest page, `errors`": request("GET /_auth/errors", _PAGE),
        "Sign-in page with a 14 KB `redirect`": request(
            f"GET /_auth/login?redirect=/{'%22' * 4600}", _PAGE
        ),
        "Malformed requests": request("GET /notes", "Host: a-second-one"),
        "A path with very many readings": request(f"GET {readings}{UNIQUE}"),
        "The same, with a 15 KB query": request(f"GET {readings}{UNIQUE}?_method&x={'%' * 15_000}"),
        "A costly path that is allowed": request(f"GET /assets2/{'%D0%B4' * 2600}{UNIQUE}.css"),
        "The same, signed in": request(f"GET /x/{'%D0%B4' * 2400}{UNIQUE}", cookie),
        "60 KB of headers with new names": request("GET /assets2/a.css", *names),
        "500 cookies that look like ours": request(
            "GET /notes", "Cookie: " + f"gateway_session={UNIQUE * 6};" * 500
        ),
        "60 KB of `Connection` and `Accept` items": request(
            "GET /assets2/a.css",
            f"Accept: {'a,' * 15_000}",
            connection="keep-alive" + ",a" * 15_000,
        ),
        "64 KB of JSON values": request(
            "POST /_auth/api/login", body=json.dumps({"a": [[]] * 16_000})
        ),
        "64 KB of form escapes": request(
            "POST /_auth/login", _FORM, body="username=" + "%41a" * 8000 + "b" * 30_000
        ),
        "A name of 4,000 combining marks": _sign_in(
            "192.0.2.1", "a" + "\u0301" * 2000 + "\u0316" * 2000
        ),
        "A body in one-byte chunks": chunked + "1\r\na\r\n" * 20_000 + "0\r\n\r\n",
        "1 MB bodies, refused": request("POST /notes", body="a" * (1 << 20)),
        "An upload of 300 nested multiparts": _upload(cookie, nested),
        "A 1 MB upload of near-boundaries": _upload(
            cookie, part + "\r\n--b" * 200_000 + "\r\n--b0--\r\n"
        ),
    }


def _wait_until_idle(server):
    """Work that outlasts a flood would slow the quiet run that it is compared with."""
    process = psutil.Process(server.process.pid)
    if all(process.cpu_percent(0.1) > 30 for _ in range(60)):
        sys.exit("The gateway was still busy six seconds after a flood had ended.")


def _ratio(rig, server, load, requests, seconds=_SECONDS):
    """Against the mean of the quiet runs before and after."""
    quiet = 1 if seconds == _SECONDS else seconds
    before = wrk.run(rig, server, load, quiet).rate
    command = wrk.command(rig, server, requests, seconds + 5, "flood")
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as flood:
        time.sleep(0.3)
        during = wrk.run(rig, server, load, seconds).rate
        assert flood.poll() is None, "the flood ended early"
        flood.terminate()
    people.sign_in(server, "user1")  # it joins the queues, so those have then emptied
    _wait_until_idle(server)
    return during / statistics.mean([before, wrk.run(rig, server, load, quiet).rate])


def _start(rig, **settings):
    limits = {"sign_in_per_ip": {"attempts": 10}}
    path = rig.configure(
        rig.storage("SQLite"), trusted_proxies=["127.0.0.1"], rate_limits=limits, **settings
    )
    people.populate(path, 2)
    server = rig.gateway(path, core=None)
    cookie = traffic.cookie(people.sign_in(server))
    return server, cookie, wrk.Load(traffic.varied([cookie]))


def floods(rig, options):
    server, cookie, load = _start(rig)
    runs = {
        name: (server, load, [requests] if isinstance(requests, str) else requests)
        for name, requests in _inputs(cookie, f"http://localhost:{server.port}").items()
    }
    secure, _, secure_load = _start(rig, tls=rig.certificate())
    closing = [request("GET /notes", connection="close")]
    runs["TLS handshakes"] = secure, secure_load, closing, _TLS_SECONDS
    ratios = {name: [] for name in runs if options.only in name}
    for _ in range(min(_ROUNDS, options.rounds)):
        for name, found in ratios.items():
            found.append(_ratio(rig, *runs[name]))
    rows = [[name, f"{statistics.median(found):.2f}"] for name, found in ratios.items()]
    report.table(["Flood on 64 connections", "Signed-in traffic, × quiet"], rows)
    print(f"\nMemory afterwards: {server.megabytes():.0f} MB")
