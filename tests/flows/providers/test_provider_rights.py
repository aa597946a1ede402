"""What a provider grants or bars lasts exactly as long as the configuration says that it does."""

import pytest

from tests.support import device
from tests.support.factors import Authenticator
from tests.support.gateways import ACTOR
from tests.support.providers import GitHub, at_provider, through
from tests.support.system import eventually

VERIFIED = {"email": "ann@example.com", "email_verified": True, "preferred_username": "ann"}
NO_GUESTS = [{"path": "/staff/**", "deny_roles": ["guest"]}, {"path": "/**"}]


@pytest.fixture
def company(idp):
    idp.claims |= VERIFIED
    return lambda **more: {"company": idp.settings(sign_up={}, **more)}


async def link(client):
    onward = await client.api("links", {"provider": "company"})
    await client.get(await at_provider(client, onward.json["url"]))


@pytest.mark.parametrize("group", ["外部\u3000社員", "Contractors\xa0EU", "a\u200db", "a\ue000"])
async def test_a_group_with_unusual_characters_matches(start, company, idp, group):
    gateway = await start(providers=company(role_map={group: "guest"}), routes=NO_GUESTS)
    idp.claims["groups"] = ["other\x00", group]
    client = await through(gateway)
    assert client.me["roles"] == ["guest"] and await client.code("/staff") == "ROLE_NOT_ALLOWED"


async def test_an_issuers_group_with_unusual_characters_matches(start, idp):
    issuer = {"issuer": idp.url, "audience": "gateway", "role_map": {"a\xa0b": "guest"}}
    gateway = await start(jwt_issuers={"ci": issuer}, routes=NO_GUESTS)
    for groups in (["a\xa0b"], ["a b"], [{"name": "a b"}]):
        client = gateway.client(idp.sign(sub="bot", groups=groups))
        assert await client.code("/staff") == "ROLE_NOT_ALLOWED"
    assert await gateway.client(idp.sign(sub="bot", groups=["ab"])).code("/staff") == 200


@pytest.mark.parametrize(
    "claims",
    [
        {"groups": ["Contractors\xa0EU"]},
        {"groups": [" Contractors EU\u200b"]},
        {"groups": [{"name": "Contractors EU"}]},
        {"_claim_names": {"groups": "src1"}},
    ],
    ids=["another space", "invisible characters", "objects", "withheld"],
)
async def test_a_group_that_is_in_doubt_bars_and_grants_nothing(start, company, idp, claims):
    providers = company(role_map={"Contractors EU": ["guest", "editor"]})
    gateway = await start(providers=providers, routes=NO_GUESTS)
    idp.claims |= claims
    client = await through(gateway)
    assert client.me["roles"] == [] and await client.code("/") == 200
    assert await client.code("/staff") == "ROLE_NOT_ALLOWED"


async def test_groups_count_from_both_the_id_token_and_userinfo(start, company, idp):
    gateway = await start(providers=company(role_map={"temps": "guest"}), routes=NO_GUESTS)
    idp.claims["groups"], idp.profile["groups"] = [], ["temps"]
    assert await (await through(gateway)).code("/staff") == "ROLE_NOT_ALLOWED"


@pytest.mark.parametrize("length", [10, 200], ids=["all stored", "too many to store"])
async def test_a_group_beyond_thousands_of_others_counts(start, company, idp, length):
    gateway = await start(providers=company(role_map={"writers": "editor"}), routes=NO_GUESTS)
    idp.profile["groups"] = [*(f"{number:{length}}" for number in range(9000)), "writers", "temps"]
    client = await through(gateway)
    assert await gateway.db.value("SELECT length(group_names) FROM outside_accounts") < 1_000_000
    await gateway.reload(providers=company(role_map={"writers": "editor", "temps": "guest"}))
    assert "editor" in client.me["roles"] and await client.code("/staff") == "ROLE_NOT_ALLOWED"


async def test_teams_that_github_will_not_list_may_bar(start, keep):
    github = keep(await GitHub().start())
    settings = github.settings(sign_up={"anyone": True}, role_map={"acme/temps": "guest"})
    gateway = await start(providers={"company": settings}, routes=NO_GUESTS)
    assert await (await through(gateway)).code("/staff") == 200
    github.lists["teams"] = None
    assert await (await through(gateway)).code("/staff") == "ROLE_NOT_ALLOWED"


async def test_a_role_that_bars_survives_a_failed_sign_in_and_cannot_be_unlinked(
    start, company, idp
):
    providers = company(role_map={"temps": "guest"}, attribute_map={"office": "office"})
    gateway = await start(providers=providers, routes=NO_GUESTS)
    ann = await gateway.signed_in()
    idp.claims["groups"] = ["temps"]
    await link(ann)
    [account] = (await ann.read("links"))["links"]
    assert (await ann.api(f"links/{account['id']}", method="DELETE")).code == "ACCESS_DENIED"
    idp.claims["office"] = "x" * 5000
    assert (await through(gateway)).reply.code == "PROVIDER_REFUSED"
    assert await ann.code("/staff") == "ROLE_NOT_ALLOWED"


async def test_a_changed_role_map_applies_without_a_sign_in(database, start, company, idp):
    gateway = await start(providers=company(role_map={"contractors": "admin", "sre": "admin"}))
    idp.claims["groups"] = ["contractors", "writers"]
    client = await through(gateway)
    token = gateway.client(await gateway.token())
    assert [await one.code("/admin") for one in (client, token)] == [200, 200]

    await gateway.reload(providers=company(role_map={"sre": "admin", "writers": "editor"}))
    for one in (client, token):
        assert await one.code("/admin") == "INSUFFICIENT_PERMISSIONS"
        assert await one.code("/edit") == 200
    assert (await gateway.flows.users.get("ann")).provider_roles == ("editor",)


async def test_what_came_from_a_claim_goes_when_another_claim_is_named(start, company, idp):
    maps = {"role_map": {"ops": "admin"}, "attribute_map": {"branch": "office"}}
    gateway = await start(providers=company(**maps))
    idp.claims |= {"groups": ["ops"], "office": "NL01"}
    client = await through(gateway)
    maps |= {"role_claim": "roles", "attribute_map": {"branch": "verified_office"}}
    await gateway.reload(providers=company(**maps))
    me = await client.read("me")
    assert (me["roles"], me["attributes"]) == ([], {})


@pytest.mark.parametrize("change", ["removed", "another issuer"])
async def test_removing_a_provider_ends_its_sessions_and_users(start, company, idp, change):
    gateway = await start(providers=company(role_map={"ops": "editor"}))
    idp.claims["groups"] = ["ops"]
    ann = await through(gateway)
    ann_jwt = gateway.client((await ann.api("jwt")).json["access_token"])
    ann_token = gateway.client(await gateway.token())
    codes = await device.begin(gateway)
    await ann.api("device/approve", {"user_code": codes["user_code"]})
    idp.claims = {"sub": "2", "groups": ["ops"]}
    await link(bob := await gateway.signed_in("bob"))
    bob_outside, bob_token = await through(gateway), gateway.client(await gateway.token("bob"))

    other = company(issuer="https://other.test", role_map={"ops": "editor"})
    await gateway.reload(providers={} if change == "removed" else other)
    assert [await one.code("/") for one in (ann, bob_outside)] == ["SESSION_INVALID"] * 2
    assert [await one.code("/") for one in (ann_jwt, ann_token)] == ["INVALID_AUTH_TOKEN"] * 2
    assert (await ann.api("totp")).status == 401
    assert (await ann.read("account-sessions"))["accounts"] == []
    assert (await device.poll(gateway, codes)).code == "access_denied"
    for one in (bob, bob_token):
        assert [await one.code(path) for path in ("/", "/edit")] == [
            200,
            "INSUFFICIENT_PERMISSIONS",
        ]


async def test_a_sign_in_that_is_under_way_ends_with_its_provider(start, company):
    gateway = await start(providers=company(), two_factor="required")
    halfway = await through(gateway)
    await gateway.reload(providers={})
    assert (await halfway.api("totp")).status == 401


async def test_unlinking_the_last_way_in_revokes_the_tokens(start, company):
    gateway = await start(providers=company())
    await through(gateway)
    token = gateway.client(await gateway.token())
    await gateway.cli("user", "unlink", "ann", "company")
    assert await token.code("/") == "INVALID_AUTH_TOKEN"


async def test_a_lost_membership_revokes_the_tokens(start, keep):
    github = keep(await GitHub().start())
    github.memberships["acme"] = "active"
    gateway = await start(providers={"company": github.settings(sign_up={"organizations": "acme"})})
    await through(gateway)
    token = gateway.client(await gateway.token("Octo"))
    github.memberships.clear()
    assert (await through(gateway)).reply.code == "ACCESS_DENIED"
    assert await token.code("/") == "INVALID_AUTH_TOKEN"


@pytest.mark.parametrize("how", ["removed", "renamed"])
async def test_sign_up_never_reuses_a_name(database, start, company, how):
    gateway = await start(providers=company())
    await gateway.add_user("Ann")
    if how == "removed":
        await gateway.flows.users.remove(ACTOR, "ann")
    else:
        await gateway.change("ann", username="anne")
    assert (await through(gateway)).me["username"] == "ann-2"
    await gateway.add_user("ann")  # an operator may


async def test_sign_ins_that_succeed_do_not_count_against_their_address(start, company):
    gateway = await start(providers=company(), rate_limits={"starts": {"attempts": 2}})
    bob, key = await gateway.signed_in("bob"), Authenticator(f"http://localhost:{gateway.port}")
    await key.register(bob)
    for _ in range(3):
        assert (await through(gateway)).me is not None
        assert (await key.sign_in(gateway.client())).status == 200
        assert (await key.sign_in(bob, second_factor=True)).status == 200
        codes = await device.begin(gateway)
        await bob.api("device/approve", {"user_code": codes["user_code"]})
        assert (await device.poll(gateway, codes)).status == 200
    abandoned = [await gateway.client().code("/_auth/oauth/company/login") for _ in range(3)]
    assert abandoned == [302, 302, "RATE_LIMIT_EXCEEDED"]


async def test_a_provider_alone_gives_no_password_and_no_passkey_sign_in(start, company, mailbox):
    gateway = await start(providers=company(), mail=mailbox.settings)
    key = Authenticator(f"http://localhost:{gateway.port}")
    await key.register(await through(gateway))
    assert (await key.sign_in(gateway.client())).code == "ACCESS_DENIED"
    await gateway.client().api("password-reset", {"username": "ann"})
    assert await gateway.db.value("SELECT COUNT(*) FROM tickets WHERE kind = 'reset'") == 0


async def test_undoing_a_change_revives_no_session(database, start, company, travel):
    async def change_and_undo(key, changed, undone):
        await gateway.reload(**{key: changed})
        await eventually(lambda: gateway.flows.reconciler.is_done)
        await gateway.reload(**{key: undone})

    gateway = await start(providers=company())
    await eventually(lambda: gateway.flows.reconciler.is_done)
    for changed in ({}, company(issuer="https://other.test")):
        ann = await through(gateway)
        await change_and_undo("providers", changed, company())
        assert await ann.code("/") == "SESSION_INVALID"
    ann, bob = await through(gateway), await gateway.signed_in("bob")
    passwords = gateway.settings["passwords"]
    await change_and_undo("passwords", passwords | {"enabled": False}, passwords)
    assert [await one.code("/") for one in (ann, bob)] == [200, "SESSION_INVALID"]
    await change_and_undo("session", {"lifetime": "1h"}, {})
    travel(3601)
    assert await ann.code("/") == "SESSION_EXPIRED"


async def test_the_search_by_role_follows_the_role_map(start, company, idp):
    gateway = await start(providers=company(role_map={"ops": "guest"}))
    idp.claims["groups"] = ["ops"]
    await through(gateway)
    await gateway.reload(providers=company(role_map={"ops": "editor"}))
    await eventually(lambda: gateway.flows.users.all(role="editor"))
    assert await gateway.flows.users.all(role="guest") == []


async def test_a_role_from_before_groups_were_stored_goes_with_any_source(start, company, idp):
    role_map = {"contractors": ["editor", "guest"], "sre": ["editor", "guest"], "all": "viewer"}
    gateway = await start(providers=company(), routes=NO_GUESTS)
    ann = await through(gateway)
    async with gateway.db.transaction() as tx:
        roles = '["editor","guest","viewer"]'
        await tx.execute("UPDATE outside_accounts SET role_claim = NULL, roles = $1", roles)
    await gateway.reload(providers=company(role_map=role_map))
    await eventually(lambda: gateway.flows.reconciler.is_done)
    assert (await ann.read("me"))["roles"] == ["editor", "guest", "viewer"]
    del role_map["contractors"]
    await gateway.reload(providers=company(role_map=role_map))
    assert (await ann.read("me"))["roles"] == ["viewer"]
    assert await ann.code("/staff") == "ROLE_NOT_ALLOWED"


@pytest.mark.parametrize("groups", ["staff,temps", "staff temps", "staff; temps"])
@pytest.mark.parametrize("source", ["claims", "profile"])
async def test_a_list_in_one_string_bars_and_grants_nothing(start, company, idp, source, groups):
    gateway = await start(providers=company(role_map={"temps": "guest"}), routes=NO_GUESTS)
    getattr(idp, source)["groups"] = groups
    client = await through(gateway)
    assert client.me["roles"] == [] and await client.code("/staff") == "ROLE_NOT_ALLOWED"


@pytest.mark.parametrize("groups", [["temps"], None])
async def test_another_entry_for_the_same_issuer_lifts_no_bar(start, company, idp, groups):
    providers = company(role_map={"temps": "guest"})
    gateway = await start(providers=providers | {"other": idp.settings()}, routes=NO_GUESTS)
    idp.claims["groups"] = ["temps"]
    await link(ann := await gateway.signed_in())
    idp.claims["groups"] = groups
    assert await (await through(gateway, "other")).code("/staff") == "ROLE_NOT_ALLOWED"
    await gateway.reload(providers={"renamed": providers["company"]})
    assert await ann.code("/staff") == "ROLE_NOT_ALLOWED"


async def test_a_role_that_was_withdrawn_before_the_upgrade_stays_withdrawn(start, company):
    gateway = await start(providers=company())
    ann = await through(gateway)
    async with gateway.db.transaction() as tx:
        await tx.execute("UPDATE outside_accounts SET role_claim = NULL, roles = $1", '["admin"]')
    for role_map in ({"writers": "editor"}, {"sre": "admin"}):
        await gateway.reload(providers=company(role_map=role_map))
        await gateway.flows.reconciler.run()
        assert await ann.code("/admin") == "INSUFFICIENT_PERMISSIONS"


async def test_a_sign_in_that_is_under_way_ends_with_passwords(start, company):
    gateway = await start(providers=company(), two_factor="required")
    await gateway.flows.reconciler.run()
    halfway = await gateway.signed_in()
    await gateway.reload(passwords={"enabled": False})
    await gateway.flows.reconciler.run()
    assert (await halfway.api("totp")).status == 401
