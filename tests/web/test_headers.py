import pytest

FORGED = [
    "Remote-User",
    "Remote_User",
    "remote.user",
    "REMOTE--EMAIL",
    "Remote-Attr-Branch",
    "Remote-Jwt",
    "X-Company-Id",
    "x_company_id",
    "X-Forwarded-User",
    "X-Auth-Request-Email",
    "X-WEBAUTH-USER",
    "X-Forwarded-Uri",
    "X-Original-URL",
    "X-Rewrite-URL",
    "X-HTTP-Method-Override",
    "X-Forwarded-Prefix",
    "X_Forwarded_For",
    "X-Forwarded-For",
    "X-Forwarded-Host",
    "X-Forwarded-Proto",
    "X-Real-IP",
    "Forwarded",
    "X-Request-Id",
    "Proxy",
]


async def test_the_app_is_told_who_is_asking(gateway, app):
    user = await gateway.add_user(
        email="ann@example.com",
        name="Zoë 李 100%",
        roles=["editor"],
        attributes={"branch": ["NL02", "a,b"], "cost_centre": ["7"]},
    )
    await (await gateway.login("ann")).get("/")
    assert {name: value for name, value in app.headers.items() if name.startswith("Remote")} == {
        "Remote-User": "ann",
        "Remote-User-Id": user.id,
        "Remote-Email": "ann@example.com",
        "Remote-Name": "Zo%C3%AB %E6%9D%8E 100%25",
        "Remote-Groups": "editor,viewer",
        "Remote-Permissions": "notes.read,notes.write",
        "Remote-Auth-Method": "session",
        "Remote-Attr-Branch": "NL02,a%2Cb",
        "Remote-Attr-Cost-Centre": "7",
    }
    assert app.headers["Host"] == app.headers["X-Forwarded-Host"] == gateway.url[7:]
    assert app.headers["X-Forwarded-Proto"] == "http" and app.headers["X-Request-Id"]


async def test_an_app_can_rename_headers_and_take_utf8(start, app):
    choices = {"headers": {"user": "X-WEBAUTH-USER"}, "header_encoding": "utf8"}
    gateway = await start(app=choices | {"preserve_host": False})
    await (await gateway.signed_in("zoë")).get("/")
    assert app.headers["X-WEBAUTH-USER"] == "zoë" and app.headers["Host"] == app.url[7:]
    assert not {"Remote-User", "Remote-Email", "Remote-Name"} & set(app.headers)


@pytest.mark.parametrize("path", ["/public", "/optional", "/private"])
async def test_forged_headers_are_removed_on_every_route(start, app, path):
    gateway = await start(app={"headers": {"id": "X-Company-Id"}})
    client = await gateway.signed_in()
    assert await client.code(path, headers=dict.fromkeys(FORGED, "forged-value")) == 200
    assert "forged-value" not in app.headers.values()


async def test_an_override_header_is_never_judged(gateway):
    client = await gateway.signed_in()
    overrides = {"X-Original-URL": "/public", "X-Forwarded-Uri": "/public"}
    assert await client.code("/admin", headers=overrides) == "INSUFFICIENT_PERMISSIONS"


async def test_connection_removes_the_clients_headers_and_none_of_ours(gateway, app):
    client = await gateway.signed_in()
    hop = "Connection: Remote-User, X-Forwarded-For, X-Hop, Content-Length, Host"
    answer = await client.send("POST /", hop, "X-Hop: 1", "Content-Length: 1", body=b"x")
    assert b'"user": "ann", "size": 1' in answer
    assert "X-Hop" not in app.headers and "X-Forwarded-For" in app.headers


async def test_our_cookie_is_found_among_odd_neighbours_which_keep_their_bytes(gateway, app):
    secret = (await gateway.signed_in()).cookies["gateway_session"]
    first = 'Cookie: prefs={"a": [1, 2]}; q="open; gateway_session=stale; bare; xgateway_session=1'
    answer = await gateway.client().send("GET /", first, f"Cookie: gateway_session={secret};z=é")
    assert b'"user": "ann"' in answer
    cookies = [value for name, value in app.requests[-1].raw_headers if name == b"Cookie"]
    assert cookies == [b'prefs={"a": [1, 2]}; q="open; bare; xgateway_session=1', b"z=\xe9"]


@pytest.mark.parametrize("value", ["Bearer the-apps-own", "Basic YTpi", "Basic !", "Bearer a.b.c"])
async def test_the_apps_own_authorization_reaches_it(gateway, app, value):
    client = await gateway.signed_in()
    assert (await client.get("/", {"Authorization": value})).json["user"] == "ann"
    assert app.headers["Authorization"] == value and "Cookie" not in app.headers


@pytest.mark.parametrize(
    ("trusted", "sent", "believed"),
    [
        ([], "10.0.0.1", "127.0.0.1"),
        (["127.0.0.1"], "10.0.0.1, 198.51.100.7", "198.51.100.7"),
        (["127.0.0.1", "10.0.0.0/8"], "junk, 198.51.100.7:4711, 10.0.0.1", "198.51.100.7"),
        (["127.0.0.1"], "::ffff:198.51.100.7", "198.51.100.7"),
    ],
)
async def test_forwarded_for_is_read_from_the_right(start, app, trusted, sent, believed):
    gateway = await start(trusted_proxies=trusted)
    await gateway.client().get("/public", {"X-Forwarded-For": sent, "X-Forwarded-Proto": "https"})
    assert app.headers["X-Forwarded-For"] == believed
    assert app.headers["X-Forwarded-Proto"] == ("https" if trusted else "http")


async def test_an_unreadable_address_or_host_is_never_forwarded(start, app):
    client = (await start(trusted_proxies=["127.0.0.1"])).client()
    for header in ({"X-Forwarded-For": "unknown"}, {"Host": "a b"}, {"Host": "a@b"}):
        assert await client.code("/public", headers=header) == "INVALID_REQUEST"
    assert not app.requests
