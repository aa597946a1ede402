"""The attacks of RFC 9700, section 4, in its order.

These do not apply:
- 4.1.2, 4.3.2 and 4.6 need a token in a URL. There is no implicit grant, and no token is read from
  a query; one test confirms both.
- 4.11.1 (a client as an open redirector) and the client's half of 4.4 and 4.7 are a client's duty.
- 4.13 (headers from a TLS-terminating proxy) is not special to OAuth: `trusted_proxies` covers it.
- 4.17 needs `postMessage`, and the only response mode is `query`.
"""

import asyncio
import base64

from yarl import URL

from tests.support.client import NAVIGATE, PASSWORD
from tests.support.oauth import WIKI, OAuthClient, answer, message


async def opens(gateway, tokens, path="/mcp", headers=None):
    helper = gateway.client(tokens["access_token"])
    return (await helper.post(path, headers, json=message("ping"))).status == 200


async def test_redirect_uri_validation_is_exact(gateway, ann, client):
    wiki = OAuthClient.wiki(gateway)
    near_misses = {
        wiki: [
            *(wiki.redirect_uri + end for end in ("/", "/../x", "?a=b", "#a", "x", "\n", " ")),
            "http://wiki.test/back",
            "https://wiki.test:8443/back",
            "https://WIKI.test/back",
            "https://a.wiki.test/back",
            "https://wiki.test@evil.test/back",
        ],
        client: [
            "http://127.0.0.1:7777@evil.test/callback",
            "http://127.0.0.1.evil.test/callback",
            "http://localhost:7777/callback",
            "http://127.0.0.1:7777/callback/x",
        ],
    }
    for one, uris in near_misses.items():
        for uri in uris:
            reply = await ann.get(one.url(redirect_uri=uri), NAVIGATE)
            assert (reply.status, reply.location) == (400, None), uri
    other_port = "http://127.0.0.1:8888/callback"
    for given in (client.redirect_uri, None, other_port):
        code = (await client.authorize(ann, redirect_uri=other_port))["code"]
        reply = await client.redeem(code, redirect_uri=given)
        assert reply.code == (200 if given == other_port else "invalid_grant")


async def test_leakage_by_referer(ann, client):
    page = await ann.get(client.url(), NAVIGATE)
    assert page.headers["Referrer-Policy"] == "strict-origin"
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]


async def test_leakage_by_browser_history(gateway, ann, client, travel):
    for kind in ("token", "id_token", "code token"):
        back = await client.authorize(ann, response_type=kind)
        assert back["error"] == "unsupported_response_type"
    redirect = await answer(ann, await ann.get(client.url(), NAVIGATE))
    issued = await client.redeem(URL(redirect.location).query["code"])
    assert redirect.headers["Cache-Control"] == issued.headers["Cache-Control"] == "no-store"
    for path in ("/mcp", "/_auth/oauth2/userinfo"):
        reply = await client.http.get(f"{path}?access_token={issued.json['access_token']}")
        assert reply.status == 401
    code = (await client.authorize(ann))["code"]
    travel(61)
    assert (await client.redeem(code)).code == "invalid_grant"


async def test_mix_up_is_revealed_by_iss_on_every_redirect(gateway, ann, client):
    for changes in ({}, {"allow": False}, {"response_type": "token"}):
        back = await client.authorize(ann, **changes)
        assert (back["iss"], back["state"]) == (gateway.flows.config.origin, "the state")


async def test_code_injection(gateway, ann, client):
    for verifier in (None, "x" * 43, "é" * 43):
        code = (await client.authorize(ann))["code"]
        assert (await client.redeem(code, code_verifier=verifier)).code == "invalid_grant"
        assert (await client.redeem(code)).code == "invalid_grant"  # there is one guess
    other, code = await OAuthClient.registered(gateway), (await client.authorize(ann))["code"]
    assert (await client.redeem(code, client_id=other.id)).code == "invalid_grant"


async def test_code_replay_ends_the_grant(database, gateway, ann, client):
    code = (await client.authorize(ann))["code"]
    tokens = (await client.redeem(code)).json
    assert await opens(gateway, tokens)
    assert (await client.redeem(code)).code == "invalid_grant"
    assert not await opens(gateway, tokens)
    code = (await client.authorize(ann))["code"]
    replies = await asyncio.gather(*(client.redeem(code) for _ in range(6)))
    assert sorted(reply.status for reply in replies) == [200] + [400] * 5


async def test_a_spent_code_alone_cannot_end_the_grant(gateway, ann, client):
    other, wiki = await OAuthClient.registered(gateway), OAuthClient.wiki(gateway)
    for owner, changes in [
        (client, {"code_verifier": None}),
        (client, {"code_verifier": "x" * 43}),
        (client, {"client_id": other.id}),
        (wiki, {"client_id": "https://any.test/c.json", "client_secret": None}),
    ]:
        code = (await owner.authorize(ann))["code"]
        tokens = (await owner.redeem(code)).json
        assert (await owner.redeem(code, **changes)).code == "invalid_grant"
        assert (await owner.refresh(tokens["refresh_token"])).status == 200


async def test_csrf_on_consent(gateway, ann, client):
    page = await ann.get(client.url(), NAVIGATE)
    for foreign in ({"Origin": "https://evil.test"}, {"Sec-Fetch-Site": "cross-site"}):
        reply = await answer(ann, page, headers=NAVIGATE | foreign)
        assert (reply.status, reply.location) == (403, None)
    assert (await ann.get(client.url(allow="true"), NAVIGATE)).status == 200
    assert (await answer(await gateway.signed_in("bob"), page)).status == 200  # he is asked anew


async def test_pkce_downgrade(gateway, ann, client):
    stripped = {"code_challenge": None, "code_challenge_method": None}
    for changes in (stripped, {"code_challenge_method": "plain"}, {"code_challenge_method": None}):
        assert (await client.authorize(ann, **changes))["error"] == "invalid_request"
    wiki = OAuthClient.wiki(gateway)
    for changes, verifier, result in [
        (stripped, wiki.verifier, "invalid_grant"),
        ({}, None, "invalid_grant"),
        (stripped, None, 200),
    ]:
        code = (await wiki.authorize(ann, **changes))["code"]
        assert (await wiki.redeem(code, code_verifier=verifier)).code == result
    back = await wiki.authorize(ann, resource=f"{gateway.url}/mcp", **stripped)
    assert back["error"] == "invalid_request"


async def test_token_replay_at_another_resource(gateway, ann, client):
    tokens, sign_in = await client.tokens(ann), await OAuthClient.wiki(gateway).tokens(ann)
    assert await opens(gateway, tokens)
    for path in ("/other", "/notes", "/_auth/api/tokens", "/_auth/oauth2/userinfo"):
        assert not await opens(gateway, tokens, path)
    for secret in (sign_in["access_token"], sign_in["id_token"], tokens["refresh_token"]):
        assert not await opens(gateway, {"access_token": secret})
    code = (await client.authorize(ann))["code"]
    assert (await client.redeem(code, resource=f"{gateway.url}/other")).code == "invalid_target"


async def test_a_counterfeit_resource_gets_no_token_from_an_app_on_any_host(gateway, ann, client):
    for host in (f"evil.test:{gateway.port}", "evil.test", "127.0.0.1:1", "127.0.0.1@evil.test"):
        back = await client.authorize(ann, resource=f"http://{host}/mcp")
        assert back["error"] == "invalid_target"


async def test_open_redirection(gateway, ann):
    evil = await OAuthClient.registered(gateway, "https://evil.test/")
    for changes in ({"response_type": "x"}, {"prompt": "none"}, {"client_id": "unknown"}):
        for browser in (ann, gateway.client()):
            reply = await browser.get(evil.url(**changes), NAVIGATE)
            assert (reply.status, reply.location) == (400, None)
    logout = "/_auth/oauth2/logout?client_id=wiki&post_logout_redirect_uri=https://evil.test/"
    assert "evil" not in (await gateway.client().get(logout, NAVIGATE)).location


async def test_no_307_redirect_passes_a_form_on(gateway, ann, client):
    browser = gateway.client()
    login = (await browser.get(client.url(), NAVIGATE)).location
    signed_in = await browser.post(login, NAVIGATE, data={"username": "ann", "password": PASSWORD})
    allowed = await answer(browser, await browser.visit(signed_in.location))
    assert (signed_in.status, allowed.status) == (303, 303)


async def test_refresh_token_reuse_ends_the_grant(database, gateway, ann, client):
    first, other = await client.tokens(ann), await OAuthClient.registered(gateway)
    assert (await other.refresh(first["refresh_token"])).code == "invalid_grant"
    assert (await other.post("revoke", token=first["refresh_token"])).code == "invalid_grant"
    second = (await client.refresh(first["refresh_token"])).json
    assert await opens(gateway, second)
    assert (await client.refresh(first["refresh_token"])).code == "invalid_grant"
    assert (await client.refresh(second["refresh_token"])).code == "invalid_grant"
    assert not await opens(gateway, second)


async def test_refresh_token_reuse_in_a_race_between_replicas(database, serve):
    gateways = [await serve(public_url="http://127.0.0.1") for _ in range(2)]
    ann, client = await gateways[0].signed_in(), await OAuthClient.registered(gateways[0])
    token = (await client.tokens(ann, resource="http://127.0.0.1/mcp"))["refresh_token"]
    racers = [OAuthClient(one, client.id, client.redirect_uri) for one in gateways * 3]
    replies = await asyncio.gather(*(racer.refresh(token) for racer in racers))
    [won] = [reply.json for reply in replies if reply.code != "invalid_grant"]
    assert (await client.refresh(won["refresh_token"])).code == "invalid_grant"


async def test_a_client_cannot_impersonate_a_user(gateway, ann):
    user = await gateway.flows.users.get("ann")
    for wanted in (user.id, "wiki"):
        assert (await OAuthClient.registered(gateway, client_id=wanted)).id != wanted
    for kind in ("client_credentials", "password"):
        reply = await OAuthClient.wiki(gateway).post("token", grant_type=kind)
        assert reply.code == "unsupported_grant_type"


async def test_a_client_with_a_secret_must_prove_it(gateway, ann):
    wiki = OAuthClient.wiki(gateway)
    code = (await wiki.authorize(ann))["code"]
    for secret in (None, "wrong"):
        reply = await wiki.redeem(code, client_secret=secret)
        assert (reply.status, reply.code) == (401, "invalid_client")
    basic = base64.b64encode(f"wiki:{wiki.secret}".encode()).decode()
    wiki.http.headers["Authorization"] = f"Basic {basic}"
    assert (await wiki.redeem(code)).code == "invalid_request"  # in two ways at once
    assert (await wiki.redeem(code, client_secret=None)).status == 200


async def test_clickjacking(ann, client):
    for url in (client.url(), "/_auth/oauth2/logout"):
        page = await ann.get(url, NAVIGATE)
        assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


async def test_no_secret_is_stored_in_the_clear_or_logged(capfd, serve, tmp_path, rsa_key):
    gateway = await serve(log={"level": "debug"})
    ann, secrets = await gateway.signed_in(), [WIKI["secret"], rsa_key["d"]]
    own = await OAuthClient.registered(gateway, token_endpoint_auth_method="client_secret_post")
    for client in (own, OAuthClient.wiki(gateway)):
        code = (await client.authorize(ann, scope="openid"))["code"]
        first = (await client.redeem(code)).json
        second = (await client.refresh(first["refresh_token"])).json
        await opens(gateway, second)
        await gateway.client().get(f"/_auth/oauth2/logout?id_token_hint={first['id_token']}")
        await client.refresh(first["refresh_token"])
        secrets += [code, client.secret, client.verifier, first["refresh_token"][:32]]
        secrets += [one[name] for one in (first, second) for name in one if name.endswith("_token")]
    await gateway.close()
    log = "".join(capfd.readouterr())
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path != gateway.path]
    stored = b"".join(path.read_bytes() for path in files).decode("latin-1")
    assert "oauth2/token" in log
    assert own.id in stored
    assert [secret for secret in secrets if secret in log or secret in stored] == []
