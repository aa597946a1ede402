"""Signing in to an app with OpenID Connect, and signing out of it."""

import asyncio
import base64
import html
import json
import re
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from aiohttp import web
from authlib.oauth2.rfc8414 import AuthorizationServerMetadata
from authlib.oidc.core import CodeIDToken
from authlib.oidc.discovery import OpenIDProviderMetadata
from joserfc import jwt
from joserfc.jwk import KeySet
from yarl import URL

from gateway import clock
from gateway.errors import Code, Refusal
from gateway.flows.oauth import logout
from gateway.flows.ops import secret_key
from gateway.store import client_sign_ins
from tests.support import factors, providers
from tests.support.client import NAVIGATE, PASSWORD
from tests.support.gateways import ACTOR, KEY
from tests.support.oauth import OAuthClient
from tests.support.portal import PORTAL, HostBrowser, portal_settings
from tests.support.system import eventually, free_port

BYE = "https://wiki.test/bye"


@pytest.fixture
async def wiki(gateway):
    return OAuthClient.wiki(gateway)


async def verified(gateway, token):
    keys = (await gateway.client().get("/_auth/oauth2/jwks")).json
    assert not any("d" in key for key in keys["keys"])
    return jwt.decode(token, KeySet.import_key_set(keys), ["RS256"])


async def claims_of(wiki, browser, **changes):
    return (
        await verified(wiki.gateway, (await wiki.tokens(browser, **changes))["id_token"])
    ).claims


async def userinfo(gateway, tokens):
    return await gateway.client(tokens["access_token"]).get("/_auth/oauth2/userinfo")


async def follow(browser, url, form=None):
    """The first URL that is a page, or is not the gateway's."""
    for _ in range(10):
        reply = await browser.request("POST" if form else "GET", url, NAVIGATE, data=form)
        url, form = reply.location or url, None
        if not (reply.location and url.startswith(("/", browser.url))):
            return url
    raise AssertionError("a redirect loop")


async def sign_in(browser, url, name="ann"):
    assert "/login?" in url
    return await follow(browser, url, {"username": name, "password": PASSWORD})


async def test_authlib_accepts_the_discovery_document(serve):
    gateway = await serve(public_url="https://auth.test")
    reply = await gateway.client().get("/.well-known/openid-configuration", {"Host": "auth.test"})
    AuthorizationServerMetadata(reply.json).validate()
    OpenIDProviderMetadata(reply.json).validate()
    assert reply.json["issuer"] == "https://auth.test"


async def test_the_id_token_and_userinfo_follow_the_scopes(gateway, ann, wiki, travel):
    tokens = await wiki.tokens(ann, nonce="n")
    token = await verified(gateway, tokens["id_token"])
    expected = {"nonce": "n", "client_id": "wiki", "access_token": tokens["access_token"]}
    options = {"iss": {"value": gateway.flows.config.origin}, "aud": {"value": "wiki"}}
    CodeIDToken(token.claims, token.header, options, expected).validate()
    about = {
        "sub": (await gateway.flows.users.get("ann")).id,
        "preferred_username": "ann",
        "name": "Ann Lee",
        "email": "ann@example.test",
        "email_verified": True,
        "groups": ["viewer"],
    }
    assert (await userinfo(gateway, tokens)).json == about
    assert about.items() < token.claims.items()
    bare = await wiki.tokens(ann, scope="openid")
    assert (await userinfo(gateway, bare)).json == {"sub": about["sub"]}
    travel(3601)
    assert (await userinfo(gateway, tokens)).code == "invalid_token"
    later = await verified(gateway, (await wiki.refresh(tokens["refresh_token"])).json["id_token"])
    assert later.claims["auth_time"] == token.claims["auth_time"]
    assert "nonce" not in later.claims


async def test_only_offline_access_outlasts_the_session(gateway, ann, wiki):
    assert (await ann.get(wiki.url(scope="openid offline_access"), NAVIGATE)).status == 200
    usual, offline = await wiki.tokens(ann), await wiki.tokens(ann, scope="openid offline_access")
    await ann.api("logout")
    assert (await userinfo(gateway, usual)).status == 401
    assert (await wiki.refresh(usual["refresh_token"])).code == "invalid_grant"
    assert (await wiki.refresh(offline["refresh_token"])).status == 200


async def test_prompt_none_and_consent(gateway, ann, wiki):
    assert "code" in await wiki.authorize(ann, prompt="none")
    assert (await ann.get(wiki.url(prompt="consent"), NAVIGATE)).status == 200
    for browser, changes, error in [
        (gateway.client(), {}, "login_required"),
        (ann, {"max_age": "0"}, "login_required"),
        (ann, {"scope": "openid offline_access"}, "consent_required"),
        (ann, {"prompt": "none login"}, "invalid_request"),
    ]:
        assert (await wiki.authorize(browser, **{"prompt": "none"} | changes))["error"] == error


async def test_a_hint_for_another_user_gives_no_code(gateway, ann, wiki):
    hint, bob = (await wiki.tokens(ann))["id_token"], await gateway.signed_in("bob")
    assert "code" in await wiki.authorize(ann, prompt="none", id_token_hint=hint)
    back = await wiki.authorize(bob, prompt="none", id_token_hint=hint)
    assert back.get("error") == "login_required"
    for name, outcome in [("bob", "error=login_required"), ("ann", "code=")]:
        assert outcome in await sign_in(bob, await follow(bob, wiki.url(id_token_hint=hint)), name)


async def test_a_new_sign_in_is_asked_for_once(gateway, ann, wiki, travel):
    assert "code" in await wiki.authorize(ann, max_age="60")
    for changes in ({"prompt": "login"}, {"max_age": "0"}, {"max_age": "60"}):
        travel(100)
        for browser in (ann, gateway.client()):
            login = await follow(browser, wiki.url(**changes))
            assert "/login?" in await follow(browser, URL(login).query["redirect"])
            began, back = int(clock.now()), await sign_in(browser, login)
            tokens = (await wiki.redeem(URL(back).query["code"])).json
            assert (await verified(gateway, tokens["id_token"])).claims["auth_time"] >= began


async def test_prompt_select_account(gateway, ann, wiki):
    url, stranger = wiki.url(prompt="select_account"), gateway.client()
    chooser = await follow(ann, url)
    assert "/accounts?" in chooser
    assert "code=" in await follow(ann, chooser, {"account": "ann"})
    assert "code=" in await sign_in(stranger, await follow(stranger, url))


async def test_roles_limit_who_may_use_a_client(serve):
    gateway = await serve(wiki={"roles": ["viewer"]})
    ann, wiki = await gateway.signed_in(roles=["editor"]), OAuthClient.wiki(gateway)
    tokens, code = await wiki.tokens(ann), (await wiki.authorize(ann))["code"]
    await gateway.change("ann", roles=["guest"])
    assert (await ann.get(wiki.url(), NAVIGATE)).status == 403
    assert (await wiki.authorize(ann, prompt="none"))["error"] == "access_denied"
    assert (await wiki.redeem(code)).code == "invalid_grant"
    assert (await wiki.refresh(tokens["refresh_token"])).code == "invalid_grant"
    assert (await userinfo(gateway, tokens)).status == 401


async def test_earlier_id_tokens_verify_after_key_rotation(serve):
    gateway = await serve(secret_key=KEY)
    ann, wiki = await gateway.signed_in(), OAuthClient.wiki(gateway)
    before = await wiki.tokens(ann)
    await secret_key.rotate(gateway.flows.config, gateway.db, ACTOR)
    tokens = [await verified(gateway, one["id_token"]) for one in (before, await wiki.tokens(ann))]
    assert tokens[0].header["kid"] != tokens[1].header["kid"]


async def test_with_a_second_factor(gateway, ann, wiki, travel):
    assert "amr" not in await claims_of(wiki, ann)
    secret, _ = await factors.enrol(ann)
    travel(60)
    browser = gateway.client()
    asking = await sign_in(browser, await follow(browser, wiki.url(prompt="login")))
    assert (await wiki.authorize(browser, prompt="none"))["error"] == "login_required"
    assert "code=" in await follow(browser, asking, {"code": factors.code(secret)})
    assert (await claims_of(wiki, browser))["amr"] == ["mfa"]


async def test_with_the_portal(serve, app):
    gateway = await serve(**portal_settings(app.url))
    await gateway.add_user()
    wiki, browser = OAuthClient.wiki(gateway), HostBrowser(gateway)
    wiki.http.headers["Host"] = "auth.one.test"
    login, form = (
        await browser.visit(PORTAL + wiki.url()),
        {"username": "ann", "password": PASSWORD},
    )
    back = URL(await browser.visit(login.url, form, until="https://wiki.test/back?")).query
    assert back["iss"] == PORTAL
    assert "id_token" in (await wiki.redeem(back["code"])).json
    assert await browser.code("http://notes.one.test" + wiki.url()) != 303


@pytest.mark.parametrize("changes", [{"prompt": "login"}, {"max_age": "60"}])
async def test_an_upstream_providers_old_sign_in_is_not_taken_for_a_new_one(serve, idp, changes):
    gateway = await serve(providers={"company": idp.settings(sign_up={})})
    idp.claims |= {"auth_time": int(clock.now()) - 9000, "preferred_username": "ann"}
    wiki, browser, asked = OAuthClient.wiki(gateway), gateway.client(), []
    url = await follow(browser, wiki.url(**changes))
    while "/login?" in url and len(asked) < 3:
        link = re.search(r'company/login([^"]+)', (await browser.get(url, NAVIGATE)).text)[1]
        url = await providers.callback_for(browser, query=html.unescape(link))
        asked.append(idp.asked.get("prompt"))
        if asked[-1] == "login":
            idp.claims["auth_time"] = int(clock.now())
        url = await follow(browser, url)
    assert asked == [None, "login"]
    assert "code=" in url
    assert (await claims_of(wiki, browser))["auth_time"] > clock.now() - 60


def logout_url(**values):
    return "/_auth/oauth2/logout?" + urlencode({"post_logout_redirect_uri": BYE} | values)


async def test_an_app_signs_its_own_session_out_and_any_other_is_asked(serve):
    gateway = await serve(wiki={"post_logout_redirect_uris": [BYE]})
    ann, other = await gateway.signed_in(), await gateway.login("ann")
    hint = (await OAuthClient.wiki(gateway).tokens(ann))["id_token"]
    url, copy = logout_url(id_token_hint=hint, state="s"), gateway.client(like=ann)
    assert (await other.get(url, NAVIGATE)).status == 200
    assert (await ann.get(logout_url(id_token_hint=hint[:-9]), NAVIGATE)).status == 200
    assert (await ann.get(url + "&client_id=shop", NAVIGATE)).status == 400
    assert await copy.code("/") == await other.code("/") == 200
    assert await follow(ann, url) == f"{BYE}?state=s"
    assert await copy.code("/") != 200
    confirm = url.replace("logout?", "logout/confirm?")
    assert (await other.post(confirm, {"Origin": "https://evil.test"})).status == 403
    assert (await other.post(confirm, NAVIGATE)).location == f"{BYE}?state=s"
    assert await other.code("/") != 200


async def test_a_logout_with_a_false_hint_does_not_return_to_the_app(serve):
    gateway = await serve(wiki={"post_logout_redirect_uris": [BYE]})
    for hint, returns in (("", True), ("junk", False)):
        url = logout_url(client_id="wiki", id_token_hint=hint)
        assert ((await gateway.client().get(url, NAVIGATE)).location == BYE) == returns


async def test_a_hint_from_another_issuer_gets_no_code(gateway, ann, wiki):
    claims = {"iss": "https://other.test", "sub": (await gateway.flows.users.get("ann")).id}
    hint = f"x.{base64.urlsafe_b64encode(json.dumps(claims).encode()).decode()}.x"
    assert (await wiki.authorize(ann, id_token_hint=hint))["error"] == "invalid_request"


async def test_a_logout_link_does_not_cancel_a_sign_in_under_way(gateway, ann, wiki, travel):
    secret, _ = await factors.enrol(ann)
    travel(60)
    browser = gateway.client()
    asking = await sign_in(browser, await follow(browser, wiki.url()))
    await browser.get("/_auth/oauth2/logout", NAVIGATE)
    assert "code=" in await follow(browser, asking, {"code": factors.code(secret)})


@pytest.fixture
async def listener(monkeypatch):
    """An app's back-channel logout URL."""
    monkeypatch.setattr(logout, "_LAPSE_SECONDS", 0)
    port = free_port()
    settings = {"backchannel_logout_uri": f"http://127.0.0.1:{port}/logout"}
    state = SimpleNamespace(tokens=[], status=200, settings=settings)

    async def handle(request):
        state.tokens.append((await request.post())["logout_token"])
        return web.Response(status=state.status)

    runner = web.ServerRunner(web.Server(handle), shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", port).start()
    yield state
    await runner.cleanup()


@pytest.mark.parametrize(
    "how", ["sign-out", "revoke", "expiry", "shorter lifetime", "idle", "disable", "remove"]
)
async def test_back_channel_logout_follows_every_end_of_a_session(listener, serve, travel, how):
    session = {"idle": "1h"} if how == "idle" else {"lifetime": "2h"}
    gateway = await serve(wiki=listener.settings, session=session)
    ann = await gateway.signed_in()
    signed_in = await claims_of(OAuthClient.wiki(gateway), ann)
    await gateway.flows.oauth.logout.deliver()
    assert listener.tokens == []
    match how:
        case "sign-out":
            await ann.api("logout")
        case "revoke":
            await gateway.flows.sessions.revoke_all(ACTOR, "ann")
        case "expiry":
            travel(7201)
        case "shorter lifetime":
            await gateway.reload(session={"lifetime": "1h"})
            travel(3601)
        case "idle":
            travel(3601)
        case "disable":
            await gateway.change("ann", active=False)
        case "remove":
            await gateway.flows.users.remove(ACTOR, "ann")
    await gateway.flows.oauth.logout.deliver()
    [text] = await eventually(lambda: listener.tokens, 5)
    token = await verified(gateway, text)
    assert token.header["typ"] == "logout+jwt"
    assert all(token.claims[name] == signed_in[name] for name in ("iss", "aud", "sub", "sid"))
    assert token.claims["events"] == {"http://schemas.openid.net/event/backchannel-logout": {}}
    assert set(token.claims) == {"iss", "aud", "sub", "sid", "iat", "exp", "jti", "events"}


@pytest.mark.parametrize(("status", "attempts"), [(503, 10), (400, 1), (204, 1)])
async def test_two_replicas_share_the_attempts(database, listener, serve, travel, status, attempts):
    listener.status = status
    replicas = [await serve(wiki=listener.settings) for _ in range(2)]
    ann = await replicas[0].signed_in()
    await OAuthClient.wiki(replicas[0]).tokens(ann)
    await ann.api("logout")
    for attempt in range(attempts):
        await asyncio.gather(*(one.flows.oauth.logout.deliver() for one in replicas))
        await eventually(lambda n=attempt: len(listener.tokens) > n)
        assert len(listener.tokens) == attempt + 1
        travel(10 << attempt if attempt + 1 < attempts else 0)

    async def is_finished():
        return not await client_sign_ins.due(replicas[0].db, clock.now() + 86400, 1)

    await eventually(is_finished)


async def test_signing_in_again_logs_no_app_out(database, listener, serve):
    gateway = await serve(wiki=listener.settings)
    ann, wiki = await gateway.signed_in(), OAuthClient.wiki(gateway)
    tokens = await wiki.tokens(ann)
    await ann.login("ann")
    await gateway.flows.oauth.logout.deliver()
    assert (await userinfo(gateway, tokens)).status == 200
    assert listener.tokens == []


async def test_an_app_is_not_told_of_a_sign_out_that_the_database_missed(serve, monkeypatch):
    gateway = await serve(wiki={"post_logout_redirect_uris": [BYE]})
    ann = await gateway.signed_in()

    async def unavailable(*_):
        raise Refusal(Code.DATABASE_UNAVAILABLE)

    monkeypatch.setattr("gateway.store.users.get", unavailable)
    before = dict(ann.cookies)
    assert (await ann.get(logout_url(client_id="wiki"), NAVIGATE)).status == 503
    assert ann.cookies == before  # a mere link removes none
