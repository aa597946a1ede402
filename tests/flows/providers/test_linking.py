import pytest
from yarl import URL

from tests.support.client import NAVIGATE
from tests.support.factors import enrol
from tests.support.gateways import ACTOR
from tests.support.oauth import call
from tests.support.providers import at_provider, callback_for, through

VERIFIED = {"email": "ann@example.com", "email_verified": True, "preferred_username": "ann"}
LOGOUT = {"events": {"http://schemas.openid.net/event/backchannel-logout": {}}}


@pytest.fixture
def company(start, idp):
    return lambda top=None, **more: start(providers={"company": idp.settings(**more)}, **top or {})


async def link(client):
    onward = await client.api("links", {"provider": "company"})
    return await client.get(await at_provider(client, onward.json["url"]))


async def test_unlinking_cannot_lift_a_tool_rule(company, idp):
    tools = [{"name": "delete_*", "deny_roles": ["guest"]}]
    routes = [{"path": "/mcp", "mcp": {"tools": tools}}]
    gateway = await company({"routes": routes}, role_map={"contractors": ["guest"]})
    ann, idp.claims = await gateway.signed_in(), {"sub": "1", "groups": ["contractors"]}
    await link(ann)
    [account] = (await gateway.flows.users.get("ann")).accounts
    assert (await ann.api(f"links/{account.id}", method="DELETE")).status == 403
    assert (await ann.post("/mcp", json=call("delete_all"))).code == "ROLE_NOT_ALLOWED"


async def test_only_linked_accounts_get_in(company, idp, database):
    gateway = await company()
    ann = await gateway.signed_in(email="ann@example.com")
    idp.claims |= VERIFIED
    assert (await through(gateway)).reply.code == "ACCOUNT_NOT_LINKED"
    assert (await link(ann)).status == 303
    assert (await link(await gateway.signed_in("bob"))).code == "ALREADY_EXISTS"
    elsewhere = await through(gateway)
    assert elsewhere.me["username"] == "ann"
    [account] = (await ann.read("links"))["links"]
    assert (await ann.api(f"links/{account['id']}", method="DELETE")).status == 200
    assert await elsewhere.code("/") == "SESSION_INVALID" and (await through(gateway)).me is None


async def test_linking_needs_a_recent_sign_in_and_the_same_account_throughout(company, travel):
    gateway = await company()
    client = await gateway.signed_in()
    onward = (await client.api("links", {"provider": "company"})).json["url"]
    await gateway.add_user("bob")
    await client.login("bob")
    assert await client.code(await at_provider(client, onward)) == "OAUTH_STATE_MISMATCH"
    travel(3600)
    assert (await client.api("links", {"provider": "company"})).code == "REAUTH_REQUIRED"


async def test_an_equal_address_or_username_takes_over_nothing(company, idp):
    gateway = await company(sign_up={})
    ann = await gateway.add_user(email="Ann@example.com", roles=["admin"])
    idp.claims |= VERIFIED
    assert (await through(gateway)).reply.code == "ACCOUNT_NOT_LINKED"
    idp.claims["email_verified"] = False
    me = (await through(gateway)).me
    assert me["id"] != ann.id and (me["username"], me["email"], me["roles"]) == ("ann-2", None, [])


@pytest.mark.parametrize(
    ("email", "verified", "admitted"),
    [
        ("a@EXAMPLE.com", True, True),
        ("a@example.com", "false", False),
        ("a@example.com", None, False),
        ("a@notexample.com", True, False),
        ("example.com@other.test", True, False),
    ],
)
async def test_sign_up_needs_a_verified_domain(company, idp, email, verified, admitted):
    gateway = await company(sign_up={"email_domains": ["example.com"], "roles": ["viewer"]})
    idp.claims |= {"email": email, "email_verified": verified}
    me = (await through(gateway)).me
    assert (me["roles"] == ["viewer"]) if admitted else me is None


@pytest.mark.parametrize("claim", ["realm.roles", "https://example.com/roles"])
async def test_what_the_provider_withdraws_goes_and_what_was_given_stays(company, idp, claim):
    def grant(*groups):
        nested = {"realm": {"roles": groups}}
        idp.claims |= nested if claim == "realm.roles" else {claim: groups}

    maps = {"role_map": {"writers": "editor"}, "attribute_map": {"branch": "office"}}
    gateway = await company(sign_up={}, role_claim=claim, **maps)
    grant("writers", "admin")
    idp.claims |= VERIFIED | {"office": "NL01"}
    earlier = await through(gateway)
    assert earlier.me["roles"] == ["editor", "viewer"]
    assert earlier.me["attributes"] == {"branch": ["NL01"]}
    await gateway.change("ann", roles=["guest"])
    grant()
    idp.claims["office"] = None
    me = (await through(gateway)).me
    assert (me["roles"], me["attributes"]) == (["guest"], {})
    assert await earlier.code("/edit") == "INSUFFICIENT_PERMISSIONS"


async def test_local_rules_still_apply(company, idp):
    gateway = await company(sign_up={})
    idp.claims |= VERIFIED
    _, recovery = await enrol(await through(gateway))
    client = await through(gateway)
    assert client.me is None and "/two-factor" in client.reply.location
    await client.api("verify-2fa", {"code": recovery[0]})
    assert await client.code("/") == 200
    await gateway.change("ann", active=False)
    assert (await through(gateway)).reply.code == "ACCOUNT_INACTIVE"


async def test_an_invitation_can_be_accepted_with_a_provider_which_then_cannot_go(company):
    gateway = await company({"passwords": {"enabled": False}})
    _, url = await gateway.flows.email_links.invite(ACTOR, "ann", {})
    form, client = {"token": URL(url).query["token"], "provider": "company"}, gateway.client()
    departure = await client.post("/_auth/invitation/provider", NAVIGATE, data=form)
    assert "Hello, ann" in (await client.visit(await at_provider(client, departure.location))).text
    assert (await client.post("/_auth/invitation/provider", data=form)).code == "INVALID_LINK"
    [account] = (await client.read("links"))["links"]
    assert (await client.api(f"links/{account['id']}", method="DELETE")).code == "LAST_CREDENTIAL"
    await gateway.cli("user", "unlink", "ann", "company")
    assert (await through(gateway)).me is None


async def test_signing_out_can_end_the_providers_session(company, idp):
    gateway = await company(sign_up={}, end_session=True)
    client = await through(gateway)
    onward = URL((await client.post("/_auth/logout", NAVIGATE)).location)
    assert onward.path == "/logout" and dict(onward.query) == {
        "client_id": "gateway",
        "id_token_hint": idp.id_token,
        "post_logout_redirect_uri": f"http://localhost:{gateway.port}/_auth/logout",
    }
    assert "id_token_hint" in (await (await through(gateway)).api("logout")).text


async def test_back_channel_logout_ends_one_session_or_all_of_a_subject(company, idp, database):
    async def tell(**claims):
        form = {"logout_token": idp.sign(**LOGOUT | {"jti": "1", "sub": "1"} | claims)}
        reply = await gateway.client().post("/_auth/oauth/company/backchannel-logout", data=form)
        return reply.status, [await client.code("/") == 200 for client in clients]

    gateway, clients = await company(sign_up={}), []
    for subject, sid in (("1", "a"), ("1", "b"), ("2", "c")):
        idp.claims = {"sub": subject, "sid": sid}
        clients.append(await through(gateway))
    wrong = {"nonce": "x", "events": {}, "jti": None, "sub": None, "aud": "x", "iss": "x", "exp": 1}
    for name, value in wrong.items():
        assert await tell(**{name: value}) == (400, [True, True, True]), name
    assert await tell(sid="a", sub=None) == (200, [False, True, True])
    assert await tell() == (200, [False, True, True])  # that `jti` has been seen
    assert await tell(jti="2") == (200, [False, False, True])


async def test_the_callback_is_where_the_cookie_will_be(start, idp):
    top = {"public_url": "http://auth.a.test", "session": {"cookie_domain": "a.test"}}
    providers = {"company": idp.settings(sign_up={})}
    gateway = await start(providers=providers, app={"hosts": ["notes.a.test"]}, **top)
    client = gateway.client(headers={"Host": "notes.a.test"})
    reply = await client.get(await callback_for(client, query="?redirect=/x"))
    assert idp.asked["redirect_uri"] == "http://auth.a.test/_auth/oauth/company/callback"
    assert URL(reply.location).query["redirect"] == "http://notes.a.test/x"
    astray = await gateway.client().get("/_auth/oauth/company/login", NAVIGATE)
    assert astray.location.startswith("http://auth.a.test/_auth/oauth/company/login")

    gateway = await start(
        providers=providers, app={"hosts": ["b.test"]}, public_url="http://a.test"
    )
    await callback_for(gateway.client(headers={"Host": "b.test"}))
    assert idp.asked["redirect_uri"] == "http://b.test/_auth/oauth/company/callback"
    printed = (await gateway.cli("check")).stdout
    assert all(f"http://{host}.test/_auth/oauth/company/callback" in printed for host in "ab")


async def test_sign_up_needs_the_attributes_that_its_roles_require(company, idp):
    roles = {"roles": {"branch": {"requires_attributes": "branch"}, "editor": {}}}
    gateway = await company(roles, sign_up={"roles": "branch"}, attribute_map={"branch": "office"})
    assert "requires the attribute branch" in (await through(gateway)).reply.text
    assert await gateway.flows.users.all() == []
    idp.claims["office"] = "NL01"
    assert (await through(gateway)).me["attributes"] == {"branch": ["NL01"]}


async def test_claims_that_do_not_fit_still_withdraw_what_was_granted(company, idp):
    gateway = await company(sign_up={}, role_map={"ops": "editor"}, attribute_map={"g": "groups"})
    idp.claims["groups"] = ["ops"]
    token = gateway.client(await gateway.token((await through(gateway)).me["username"]))
    idp.claims["groups"] = [f"{number:036}" for number in range(120)]
    assert "at most 4000 bytes" in (await through(gateway)).reply.text
    assert await token.code("/edit") == "INSUFFICIENT_PERMISSIONS"


@pytest.mark.parametrize(("email", "verified"), [("root@x.test", False), ("-ceo@x.test", True)])
async def test_a_username_from_the_address_is_the_verified_one_or_none(
    company, idp, email, verified
):
    idp.claims |= {"email": email, "email_verified": verified}
    gateway = await company(sign_up={}, username_claim="email")
    assert (await through(gateway)).reply.code == "ACCOUNT_NOT_LINKED"


async def test_unlinking_ends_a_sign_in_that_is_under_way(company, idp):
    idp.claims |= VERIFIED
    gateway = await company({"two_factor": "required"}, sign_up={})
    halfway = await through(gateway)
    await gateway.cli("user", "unlink", "ann", "company")
    assert (await halfway.api("totp")).code == "SESSION_EXPIRED"
