"""The same access cases through the inline proxy and through each forward-auth snippet."""

import pytest
from yarl import URL

from tests.support import proxies
from tests.support.client import NAVIGATE, PASSWORD
from tests.support.gateways import ROUTES
from tests.support.system import free_port

MORE_ROUTES = [
    {"path": "/*.css", "access": "public"},
    {"path": "/files", "owner": {"attribute": "branch", "query": "branch"}},
    {"path": "/inside", "networks": ["10.0.0.0/8"]},
    {"path": "/dav/**", "basic": True},
    {"path": "/cors", "preflight": True},
]
EVERY = ["inline", "nginx", "caddy", "traefik", "envoy"]


@pytest.fixture
async def front(request, start, app, launch, keep, tmp_path):
    """A gateway whose clients all go through the proxy."""
    kind, port, notes = request.param, free_port(), {"routes": MORE_ROUTES + ROUTES}
    if kind == "inline":
        gateway = await start(**notes)
    else:
        gateway = await start(apps={"notes": notes}, trusted_proxies=["127.0.0.1"])
        if kind in ("nginx", "caddy"):
            await getattr(proxies, kind)(launch, tmp_path, port, gateway, app)
        else:
            keep(await proxies.Contract(kind, gateway, app).start(port))
    gateway.url = f"http://localhost:{gateway.port if kind == 'inline' else port}"
    return gateway


@pytest.mark.parametrize("front", EVERY, indirect=True)
async def test_verdicts(front, app):
    ann = await front.signed_in(attributes={"branch": ["NL01"]})
    stranger, reader = front.client(), front.client(await front.token())
    lies = dict.fromkeys(("X-Forwarded-Uri", "X-Original-URL"), "/public/x")
    lies |= {"X-Forwarded-Method": "GET", "X-Original-Method": "GET", "X-Forwarded-For": "10.0.0.1"}
    preflight = {"Origin": "http://x.test", "Access-Control-Request-Method": "PUT"}
    socket = {
        "Origin": "http://x.test",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22,
    }
    socket |= {"Connection": "Upgrade", "Upgrade": "websocket"}
    cases = [
        (stranger, "GET /public/x", {}, 200),
        (stranger, "GET /a.css", {}, 200),
        (stranger, "OPTIONS /cors", preflight, 200),
        (stranger, "OPTIONS /cors", {}, "SESSION_NOT_FOUND"),
        *((stranger, f"GET {target}", lies, "SESSION_NOT_FOUND") for target in (
            "/", "/public-not", "/secret?x=.css", "/secret%23.css", "/secret;.css",
        )),
        (stranger, "GET /public/../admin", {}, "INVALID_REQUEST"),
        (stranger, "GET /public/%2e%2e/admin", {}, "INVALID_REQUEST"),
        *((ann, f"GET {target}", lies, "INSUFFICIENT_PERMISSIONS") for target in (
            "/admin", "//admin", "/ADMIN", "/%61dmin", "/admin%2Fx",
        )),
        (ann, "GET /files?branch=NL01", {}, 200),
        (ann, "GET /files?branch=NL01&branch=BE07", {}, "NOT_OWNER"),
        (ann, "GET /inside", lies, "ACCESS_DENIED"),
        (ann, "POST /x", {"Origin": front.url}, 200),
        (ann, "POST /x", {"Origin": "http://x.test"}, "CROSS_ORIGIN"),
        (ann, "GET /ws", socket, "CROSS_ORIGIN"),
        (ann, "GET /x", {"Authorization": "Bearer gw_" + "0" * 64}, "INVALID_AUTH_TOKEN"),
        (reader, "GET /x", {}, 200),
        (reader, "DELETE /x", lies, "TOKEN_SCOPE_INSUFFICIENT"),
    ]  # fmt: skip
    for client, line, headers, expected in cases:
        app.requests.clear()
        method, target = line.split()
        assert await client.code(target, method, headers) == expected, line
        assert len(app.requests) == (expected == 200), line
    assert (await stranger.get("/dav/x")).headers["WWW-Authenticate"].startswith("Basic")
    assert (await ann.post("/x", data=bytes(100_000))).json["size"] == 100_000
    assert (await stranger.post("/x", data=bytes(100_000))).code == "SESSION_NOT_FOUND"


@pytest.mark.parametrize("front", EVERY, indirect=True)
async def test_the_app_gets_our_identity_and_none_of_our_secrets(front, app):
    ann = await front.signed_in(name="Zoë", roles=["editor"], attributes={"branch": ["NL01"]})
    ann.cookies["theme"] = "dark" * 1000
    forged = {"Remote-User": "root", "Remote-Email": "root@example.com", "X-Original-URL": "/admin"}
    await ann.get("/x", forged | {"Authorization": "Bearer own", "Connection": "Remote-Groups"})
    told = [
        app.headers.getall(f"Remote-{name}") for name in ("User", "Name", "Groups", "Attr-Branch")
    ]
    assert told == [["ann"], ["Zo%C3%AB"], ["editor,viewer"], ["NL01"]]
    assert not app.headers.get("Remote-Email") and not app.headers.get("X-Original-URL")
    assert (app.headers["Cookie"], app.headers["Authorization"]) == (
        "theme=" + "dark" * 1000,
        "Bearer own",
    )
    del ann.cookies["theme"]
    for client in (ann, front.client(await front.token())):
        for target in ("/x", "/public/x"):
            assert await client.code(target, headers=forged) == 200
            assert not any(app.headers.get(name) for name in ("Cookie", "Authorization"))
        assert not app.headers.get("Remote-User")
    for name in (
        "Remote_User",
        "remote.user",
        "Remote-Attr-Office",
        "X-WEBAUTH-USER",
        "X-HTTP-Method-Override",
    ):
        app.requests.clear()
        assert await ann.code("/public/x", headers={name: "forged"}) in (200, "ACCESS_DENIED")
        assert not any("forged" in request.headers.values() for request in app.requests), name
    asking = {"X-Original-URL": "http://localhost/x", "X-Original-Method": "GET"}
    assert (await ann.get("/_auth/verify/nginx", asking)).status in (403, 404)


@pytest.mark.parametrize("front", EVERY, indirect=True)
async def test_a_browser_signs_in_and_out_through_it(front):
    await front.add_user()
    browser = front.client()
    page = await browser.visit("/r?a=1&b=x%26y")
    assert URL(front.url).join(URL(page.url)).port == URL(front.url).port
    form = {"username": "ann", "password": PASSWORD, "redirect": URL(page.url).query["redirect"]}
    page = await browser.visit("/_auth/login", form)
    assert page.url == "/r?a=1&b=x%26y" and "Hello, ann" in page.text
    assert "Switch account" in (await browser.get("/admin", NAVIGATE)).text
    await browser.api("logout")
    assert "was not sent" in (await browser.post("/x", NAVIGATE, data="a=1")).text


@pytest.mark.parametrize("front", ["nginx", "caddy"], indirect=True)
async def test_websockets_pass_and_without_the_gateway_nothing_does(front, app):
    ann = await front.signed_in()
    async with ann.websocket(origin=front.url) as socket:
        await socket.send_str("hello")
        assert await socket.receive_str() == "hello" and app.headers["Remote-User"] == "ann"
    await front.worker.stop()
    assert (await ann.get("/public/x")).status >= 500 and len(app.requests) == 1


async def test_only_trusted_proxies_may_ask_and_each_in_its_own_way(start):
    gateway = await start(trusted_proxies=["127.0.0.1"], app={"headers": {"user": "X-Who"}})
    traefik = {"X-Forwarded-Method": "GET", "X-Forwarded-Host": "a", "X-Forwarded-Uri": "/public/x"}
    outsider, proxy = gateway.client(source="127.0.0.2"), gateway.client()
    assert await outsider.code("/_auth/verify/traefik", headers=traefik) == "ACCESS_DENIED"
    answer = await proxy.get("/_auth/verify/traefik?_method=DELETE", traefik)
    assert answer.status == 200 and answer.headers["X-Who"] == answer.headers["Remote-Jwt"] == ""
    assert await proxy.code("/_auth/verify/nginx", headers=traefik) == "INVALID_REQUEST"
    assert await proxy.code("/_auth/verify/envoy/x", headers=traefik) == "SESSION_NOT_FOUND"
    for url in ("http://a?/public/x", "http://a#/public/x", "/public/x"):
        nginx = {"X-Original-Method": "GET", "X-Original-URL": url}
        assert (await proxy.get("/_auth/verify/nginx", nginx)).status == 403


@pytest.mark.parametrize("front", ["nginx", "caddy"], indirect=True)
async def test_odd_framing_and_hosts_open_nothing(front, app):
    def chunked(body):
        return b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)

    client, framing = front.client(), "Transfer-Encoding: chunked"
    for target in ("/_auth/healthz", "/x"):
        await client.send(
            f"GET {target}", framing, body=chunked(b"GET /_auth/healthz HTTP/1.1\r\nX: ")
        )
        assert await client.code("/admin/x") == "SESSION_NOT_FOUND"
    login = chunked(b'{"username": "a", "password": "b"}')
    assert b"INVALID_CREDENTIALS" in await client.send("POST /_auth/api/login", framing, body=login)
    await client.raw(b"GET http://localhost/public/x HTTP/1.0\r\nHost: other.test\r\n\r\n")
    await client.get("/public/x", dict.fromkeys(("X-Real-IP", "Forwarded", "Proxy"), "other.test"))
    assert app.requests and not any("other.test" in one.headers.values() for one in app.requests)
