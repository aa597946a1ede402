import base64

import pytest

from tests.support.gateways import ACTOR

STATIC = "the-billing-systems-secret"
PREFLIGHT = {"Origin": "https://ui.test", "Access-Control-Request-Method": "POST"}


def basic(password):
    return {"Authorization": "Basic " + base64.b64encode(f"x:{password}".encode()).decode()}


async def test_public_never_has_an_identity_and_optional_has_one_if_it_can(gateway, travel):
    client = await gateway.signed_in()

    async def users():
        return [(await client.get(path)).json["user"] for path in ("/public", "/optional")]

    assert await users() == [None, "ann"]
    await gateway.change("ann", apps=[])
    assert await users() == [None, None]
    assert await client.code("/") == "APP_NOT_AUTHORIZED"
    await gateway.change("ann", apps=["notes"])
    assert await users() == [None, "ann"]
    travel(3 * 86400)
    assert await users() == [None, None]


async def test_a_tokens_scope_and_expiry_are_checked_each_time(database, gateway, travel, app):
    await gateway.add_user()
    reader = gateway.client(await gateway.token(lifetime=60))
    writer = gateway.client(await gateway.token(scopes=["write", "deploy"]))
    assert [await reader.code("/", method) for method in ("GET", "HEAD", "OPTIONS")] == [200] * 3
    assert await reader.code("/", "POST") == "TOKEN_SCOPE_INSUFFICIENT"
    assert await writer.code("/", "POST") == 200
    assert (app.headers["Remote-Scopes"], app.headers["Remote-Auth-Method"]) == (
        "deploy,write",
        "token",
    )
    assert "Authorization" not in app.headers
    travel(61)
    assert await reader.code("/") == "API_TOKEN_EXPIRED"


async def test_a_token_never_has_more_than_its_owner_has_now(start, app):
    apps = {"notes": {"upstream": app.url}, "wiki": {"upstream": app.url, "mount": "/wiki"}}
    apps["notes"]["routes"] = [{"path": "/**", "roles": "editor"}]
    gateway = await start(apps=apps)
    await gateway.add_user(roles=["editor"])
    client = gateway.client(await gateway.token(apps=["notes"]))
    assert (await client.code("/"), await client.code("/wiki")) == (200, "APP_NOT_AUTHORIZED")
    await gateway.change("ann", roles=[])
    assert await client.code("/") == "INSUFFICIENT_PERMISSIONS"
    await gateway.change("ann", active=False)
    assert await client.code("/") == "ACCOUNT_INACTIVE"
    await gateway.flows.users.remove(ACTOR, "ann")
    assert await client.code("/") == "INVALID_AUTH_TOKEN"


@pytest.mark.parametrize(
    "value", ["Bearer gw_" + "0" * 64, "bearer gw_short", "Token gw_" + "0" * 64]
)
async def test_a_failed_token_does_not_fall_back_to_the_cookie(gateway, app, value):
    client, header = await gateway.signed_in(), {"Authorization": value}
    for path in ("/", "/optional"):
        assert await client.code(path, headers=header) == "INVALID_AUTH_TOKEN"
    assert await client.code("/public", headers=header) == 200
    assert "Authorization" not in app.headers


async def test_one_kind_of_credential_cannot_pose_as_another(gateway):
    await gateway.add_user()
    token = await gateway.token()
    assert await gateway.client(token).code("/") == 200
    cookie = {"Cookie": f"gateway_session={token}"}
    assert await gateway.client().code("/", headers=cookie) == "SESSION_INVALID"


async def test_a_static_token_works_with_or_without_bearer(start, app):
    routes = [{"path": "/hook", "static_tokens": "billing"}, {"path": "/**"}]
    client = (await start(static_tokens={"billing": STATIC}, routes=routes)).client()
    for value in (STATIC, f"Bearer {STATIC}"):
        header = {"Authorization": value}
        assert (await client.post("/hook", header)).json["user"] == "service:billing"
        assert "Authorization" not in app.headers
        assert await client.code("/other", headers=header) == "ACCESS_DENIED"
        assert await client.code("/_auth/api/me", headers=header) == "ACCESS_DENIED"
    assert (
        await client.code("/hook", headers={"Authorization": STATIC[:-1]}) == "INVALID_AUTH_TOKEN"
    )


async def test_basic_is_offered_and_taken_only_where_it_is_set(start, app):
    gateway = await start(routes=[{"path": "/dav/**", "basic": True}, {"path": "/**"}])
    await gateway.add_user()
    client, header = gateway.client(), basic(await gateway.token(scopes=["write"]))
    assert (await client.request("PROPFIND", "/dav")).headers["WWW-Authenticate"][:5] == "Basic"
    assert await client.code("/dav", "PROPFIND", header) == 200
    assert "Authorization" not in app.headers
    assert await client.code("/other", headers=header) == "INVALID_AUTH_TOKEN"
    assert await client.code("/dav", "PUT", header | {"Origin": "http://x.test"}) == "CROSS_ORIGIN"


async def test_only_true_preflights_pass_and_only_where_set(start, app):
    routes = [{"path": "/cors", "methods": "POST", "preflight": True}, {"path": "/**"}]
    client = (await start(routes=routes)).client()
    assert await client.code("/cors", "OPTIONS", PREFLIGHT) == 200
    for path, method, headers in [
        ("/other", "OPTIONS", PREFLIGHT),
        ("/cors", "OPTIONS", {"Origin": "https://ui.test"}),
        ("/cors?_method=POST", "OPTIONS", PREFLIGHT),
        ("/cors", "POST", PREFLIGHT),
    ]:
        assert await client.code(path, method, headers) == "SESSION_NOT_FOUND"


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({}, 200),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "app.test", "Origin": "http://app.test"}, 200),
        ({"Origin": "https://ui.test", "Sec-Fetch-Site": "cross-site"}, 200),
        ({"Sec-Fetch-Site": "same-site"}, "CROSS_ORIGIN"),
        ({"Host": "app.test", "Origin": "http://app.test:81"}, "CROSS_ORIGIN"),
        ({"Origin": "null"}, "CROSS_ORIGIN"),
    ],
)
async def test_unsafe_requests_with_a_cookie_must_come_from_this_origin(start, headers, code):
    gateway = await start(app={"trusted_origins": "https://ui.test"})
    client, token = await gateway.signed_in(), await gateway.token(scopes=["write"])
    assert await client.code("/", "POST", headers) == code
    assert await client.code("/", "GET", headers) == 200
    assert await gateway.client(token).code("/", "POST", headers) == 200


async def test_the_gateways_own_endpoints_trust_no_other_origin(start):
    client = await (await start(app={"trusted_origins": "https://ui.test"})).signed_in()
    for path in ("api/login", "login", "api/logout", "logout"):
        code = await client.code(f"/_auth/{path}", "POST", {"Origin": "https://ui.test"})
        assert code == "CROSS_ORIGIN"
