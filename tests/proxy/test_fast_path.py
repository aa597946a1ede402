"""`fast_path` changes nothing but speed, and aiohttp is used only through its public names."""

import ast
import asyncio
import random
import re
from collections import Counter

import pytest

from gateway.proxy.client import ClientConnection
from tests.support.apps import RawApp, reply
from tests.support.system import ROOT

METHODS = ["GET"] * 6 + ["POST"] * 3 + ["HEAD", "PUT", "OPTIONS", "PROPFIND", "BREW", "CONNECT"]
TARGETS = ["/", "/a?b=%20", "/public/x", "/optional/x"] * 3 + [
    *"/admin //x/admin /a/../b /a#b /_auth/healthz http://localhost/a * /gone".split(),
    *["/_auth/verify/strict/caddy", "/_auth/verify/envoy/a", "/_auth/verify/nginx"] * 2,
]
LINES = [
    *["Accept: */*", "X-A: 1", "x-a:2", "X-Empty:", "X-Blanks: \t a b \t", "X-%s: 100%"] * 3,
    *["Connection: keep-alive", "Connection: close", "connection: X-A, Keep-Alive"],
    *[
        "Proxy-Connection: close",
        "Remote-User: root",
        "Remote_Groups: admin",
        "X-Utf8: caf\xc3\xa9",
    ],
    *["X-Latin: caf\xe9", "Cookie: a=1; gateway_device=x", "Authorization: Basic YTpi", "host: b"],
    *["X-Forwarded-For: 192.0.2.1", "Origin: http://other.test", "Content-Type: a", "Upgrade: h2c"],
    *["Content-Length: 0", "Content-Length: 00", "Expect: nothing", "Sec-WebSocket-Key1: x"],
    *["Proxy-Connection: upgrade\r\nUpgrade: websocket", "Connection: upgrade\r\nUpgrade: tcp"],
]
OF_A_PROXY = ["X-Forwarded-Method: GET", "X-Forwarded-Host: localhost", "X-Forwarded-Uri: /a"]
BODIES = [b"{}", b"a\r\n\r\nGET /admin HTTP/1.1\r\nHost: x\r\n\r\n", b"x" * 3000]
NOISE = [b"\r", b"\n", b"\r\n", b" ", b"\t", b":", b"\0", b"\x7f", b"\xff", b"0", b"-", b""]
VARYING = re.compile(rb"(?im)^(date|x-request-id|connection): .*\r\n")


def some_request(dice, cookie):
    target, body = dice.choice(TARGETS), b""
    lines = ["Host: localhost", *dice.sample(LINES, dice.randrange(4))]
    lines += [f"Cookie: theme=dark; {cookie}"] * (dice.random() < 0.85)
    lines += OF_A_PROXY * ("caddy" in target)
    if (kind := dice.random()) < 0.3:
        body = dice.choice(BODIES)
        lines.append(f"Content-Length: {len(body)}")
    elif kind < 0.4:
        pieces = dice.choices(BODIES, k=dice.randrange(3))
        body = b"".join(b"%x;a=b\r\n%b\r\n" % (len(one), one) for one in pieces) + b"0\r\n\r\n"
        lines.append("Transfer-Encoding: chunked")
    dice.shuffle(lines)
    first = f"{dice.choice(METHODS)} {target} HTTP/1.{dice.choice('1111111110')}"
    head = "\r\n".join([first, *lines, "", ""]).encode("latin-1")
    if dice.random() < 0.2:
        at = dice.randrange(len(head))
        head = head[:at] + dice.choice(NOISE) + head[at + dice.randrange(2) :]
    return head + body + b"\r\n" * (dice.random() < 0.05)


async def read_body(head, reader):
    if length := re.search(rb"\r\nContent-Length: (\d+)", head):
        return await reader.readexactly(int(length[1]))
    body = b""
    while b"\r\nTransfer-Encoding: chunked" in head:
        size = int(await reader.readuntil(b"\n"), 16)
        body += (await reader.readexactly(size + 2))[:-2]
        if not size:
            break
    return body


async def play(client, pieces, seen):
    """The replies, each as its head and body, and what the app saw of whole requests."""
    seen.clear()
    reader, writer = await client.connect()
    for piece in pieces:
        writer.write(piece)
        await asyncio.sleep(0.001)
    writer.write_eof()
    replies = re.split(rb"(?=HTTP/1\.[01] \d{3} )", await reader.read())[1:]
    writer.close()
    return replies, list(seen)


@pytest.mark.parametrize("seed", range(3))
async def test_the_app_and_the_client_see_the_same_either_way(start, keep, monkeypatch, seed):
    async def script(head, reader, writer):
        body = await read_body(head, reader)
        if b" /gone " in head:
            writer.close()
        else:
            seen.append((VARYING.sub(b"", head), body))
            writer.write(reply(b"" if head.startswith(b"HEAD") else b"reply %d" % len(seen)))

    def count(connection, size):
        ways[connection.clients] += 1
        hand_over(connection, size)

    seen, ways, hand_over, statuses = [], Counter(), ClientConnection._hand_over, Counter()
    monkeypatch.setattr(ClientConnection, "_hand_over", count)
    app, dice = keep(await RawApp(script).start()), random.Random(seed)
    common = {"trusted_proxies": ["127.0.0.1"], "public_url": "http://localhost"}
    fast, slow = [await start(upstream=app.url, fast_path=on, **common) for on in (True, False)]
    cookie = (await fast.signed_in()).cookie_line
    clients = fast.client(), slow.client()

    for _ in range(300):
        stream = b"".join(some_request(dice, cookie) for _ in range(dice.randint(1, 4)))
        cuts = sorted(dice.sample(range(len(stream)), dice.choice([0, 0, 1, 4])))
        pieces = [stream[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
        (ours, our_app), (theirs, their_app) = [await play(one, pieces, seen) for one in clients]
        if cuts and len(ours) != len(theirs):
            # A refusal closes the connection if the body has not arrived yet, which is a race.
            last = min(ours, theirs, key=len)[-1]
            assert last[9:12] != b"200" or b'"ok"' in last or b"no-store" in last, stream
            assert b"Connection: close" in last, stream
            ours, theirs = ours[: len(theirs)], theirs[: len(ours)]
            our_app, their_app = our_app[: len(their_app)], their_app[: len(our_app)]
        assert [VARYING.sub(b"", one) for one in ours] == [
            VARYING.sub(b"", one) for one in theirs
        ], stream
        assert our_app == their_app, stream
        assert not any(b"root" in head or b"/admin" in head for head, _ in our_app), stream
        statuses.update(one[9:12] for one in ours)

    assert {b"200", b"400", b"401", b"403", b"502"} <= statuses.keys()
    assert ways[slow.worker.clients] - ways[fast.worker.clients] > 40  # taken by the fast path


@pytest.mark.parametrize("target", ["/a", "/_auth/verify/envoy/a"])
async def test_a_warm_request_never_reaches_aiohttp(start, monkeypatch, target):
    ann = await (await start(trusted_proxies=["127.0.0.1"])).signed_in()
    await ann.get("/")
    monkeypatch.setattr(ClientConnection, "_hand_over", ClientConnection.abort)
    assert b" 200 " in await ann.send(f"POST {target}", "Content-Length: 2", body=b"{}")


def test_no_private_name_of_another_object_is_used():
    found = []
    for path in [*ROOT.glob("gateway/proxy/*.py"), *ROOT.glob("gateway/web/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                found += [ast.unparse(node)] * (ast.unparse(node.value) != "self")
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("aiohttp."):
                found += [node.module] * (node.module != "aiohttp.http")
            elif isinstance(node, ast.ClassDef):
                bases = map(ast.unparse, node.bases)
                found += [base for base in bases if base in ("web.RequestHandler", "web.Server")]
    assert found == []
