import asyncio
import unicodedata

import pytest

from gateway.errors import Code, Refusal
from tests.support.client import PASSWORD
from tests.support.gateways import ACTOR

pytestmark = pytest.mark.usefixtures("database")
LIMITED = "RATE_LIMIT_EXCEEDED"


def rates(**attempts):
    return {"rate_limits": {name: {"attempts": count} for name, count in attempts.items()}}


async def test_any_spelling_of_name_or_address_signs_in(gateway):
    password = "é" * 3 + " long enough 李"
    await gateway.add_user("Zoë", password, email="Zoe@Example.com")
    for name in ("ZOË", " zoe@example.COM ", unicodedata.normalize("NFD", "zoë")):
        client = await gateway.login(name, unicodedata.normalize("NFD", password))
        assert (await client.read("me"))["username"] == "Zoë"


async def test_an_accounts_state_is_told_only_after_the_right_password(gateway):
    await gateway.add_user(active=False)
    client = gateway.client()
    wrong, unknown = await client.login("ann", "wrong"), await client.login("nobody", "wrong")
    assert wrong.body == unknown.body and wrong.code == "INVALID_CREDENTIALS"
    assert (await client.login("ann")).code == "ACCOUNT_INACTIVE" and not client.cookies


@pytest.mark.parametrize(
    ("config", "start_of_cookie", "attributes"),
    [
        ({}, "gateway_session=", set()),
        ({"public_url": "https://a.example.com"}, "__Host-gateway_session=", {"Secure"}),
        (
            {"public_url": "https://a.example.com", "session": {"cookie_domain": ".example.com"}},
            "gateway_session=",
            {"Secure", "Domain=example.com"},
        ),
    ],
)
async def test_the_cookie_fits_the_site(start, config, start_of_cookie, attributes):
    gateway = await start(**config)
    await gateway.add_user()
    client = gateway.client()
    cookie, *rest = (await client.login("ann")).headers["Set-Cookie"].split("; ")
    assert cookie.startswith(start_of_cookie)
    assert set(rest) == {"Path=/", "HttpOnly", "SameSite=Lax", "Max-Age=172800"} | attributes
    assert await client.code("/") == 200


async def test_each_sign_in_replaces_the_secret(gateway):
    client = await gateway.signed_in()
    copy = gateway.client(like=client)
    assert await copy.code("/") == 200
    await client.login("ann")
    assert (await client.code("/"), await copy.code("/")) == (200, "SESSION_INVALID")


async def test_sessions_end_by_idleness_and_by_age(start, travel):
    gateway = await start(session={"lifetime": "100m", "idle": "30m"})
    busy, idle = await gateway.signed_in(), await gateway.login("ann")
    for _ in range(4):
        travel(24 * 60)
        assert await busy.code("/") == 200
    assert await idle.code("/") == "SESSION_EXPIRED"
    travel(5 * 60)
    assert await busy.code("/") == "SESSION_EXPIRED"


async def test_the_oldest_session_beyond_the_cap_ends(start):
    gateway = await start(session={"max_per_user": 2})
    await gateway.add_user()
    clients = [await gateway.login("ann") for _ in range(3)]
    assert [await client.code("/") for client in clients] == ["SESSION_INVALID", 200, 200]


async def test_sign_out_ends_the_session_and_can_be_repeated(gateway):
    client = await gateway.signed_in()
    copy = gateway.client(like=client)
    await client.visit("/_auth/logout")
    assert await copy.code("/") == 200
    assert (await client.api("logout")).json == {"ok": True}
    assert "gateway_session" not in client.cookies and await copy.code("/") == "SESSION_INVALID"
    assert (await copy.api("logout")).status == (await client.api("logout")).status == 200


async def test_enabling_a_user_does_not_revive_sessions(gateway):
    client = await gateway.signed_in()
    await gateway.change("ann", active=False)
    assert await client.code("/") == "ACCOUNT_INACTIVE"
    await gateway.change("ann", active=True)
    assert await client.code("/") == "SESSION_INVALID"


async def test_ten_failures_under_any_name_share_one_counter(start, travel):
    gateway, replica = await start(), await start()
    await gateway.add_user(email="ann@example.com")
    client = gateway.client()
    for name in ["Ann", "ann", "ANN@example.com"] * 3 + ["ann"]:
        assert (await client.login(name, "wrong")).status == 401
    for _ in range(3):  # locked, though neither name has been typed ten times to say so
        assert (await replica.client().login("ann")).status == 401
    reply = await replica.client().login("ann")
    assert (reply.code, reply.headers["X-RateLimit-Limit"]) == (LIMITED, "10")
    assert 0 < int(reply.headers["Retry-After"]) <= 900
    assert (await gateway.client(source="127.0.0.2").login("ann")).status == 200
    travel(901)
    assert (await client.login("ann")).status == 200


async def test_parallel_guesses_cannot_pass_the_limit_and_right_ones_do_not_count(start):
    gateway = await start(passwords={"concurrency": 4})
    await gateway.add_user()
    right = await asyncio.gather(*(gateway.client().login("ann") for _ in range(20)))
    assert {reply.status for reply in right} == {200}
    for name in ("ann", "nobody"):
        guesses = await asyncio.gather(*(gateway.client().login(name, "x") for _ in range(25)))
        assert sorted(reply.status for reply in guesses) == [401] * 10 + [429] * 15


async def test_one_address_cannot_try_many_accounts(start):
    client = (await start(**rates(sign_in_per_address=3))).client()
    assert [(await client.login(f"u{n}", "x")).status for n in range(4)] == [401, 401, 401, 429]


async def test_strangers_cannot_lock_the_owner_out_of_a_known_browser(start):
    gateway = await start(**rates(sign_in_per_account=3, sign_in_per_address=2))
    owner, other = await gateway.signed_in(), await gateway.signed_in("bob")
    await owner.api("logout")
    for source in ("127.0.0.1", "127.0.0.1", "127.0.0.2"):
        await gateway.client(source=source).login("ann", "guess")
    assert (await gateway.client(source="127.0.0.3").login("ann")).code == LIMITED
    assert (await other.login("ann")).code == LIMITED
    assert (await owner.login("ann")).status == 200
    await gateway.flows.users.unlock(ACTOR, "ann")
    assert (await gateway.client(source="127.0.0.3").login("ann")).status == 200


async def test_a_hash_is_renewed_when_its_parameters_change(start):
    await (await start()).add_user()
    gateway = await start(passwords={"hash_iterations": 2})
    await asyncio.gather(gateway.login("ann"), gateway.login("ann"))
    assert ",t=2," in (await gateway.flows.users.get("ann")).password_hash


async def test_set_up_works_once_and_never_reopens(gateway):
    link, spare = [(await gateway.flows.setup.new_link()).partition("?")[2] for _ in range(2)]
    client, form = gateway.client(), {"username": "root", "password": PASSWORD}
    assert (await client.visit("/_auth/setup?token=guess", form)).status == 400
    assert (
        "at least 12" in (await client.visit(f"/_auth/setup?{link}", form | {"password": "a"})).text
    )
    await client.visit(f"/_auth/setup?{link}", form)
    assert await client.code("/admin") == 200
    async with gateway.db.transaction() as tx:
        await tx.execute("DELETE FROM users")
    assert (await gateway.client().visit(f"/_auth/setup?{spare}", form)).status == 400
    assert await gateway.flows.setup.new_link() is None


async def test_the_last_administrator_stays(start):
    gateway = await start(roles={"boss": {"includes": "admin"}}, routes=[{"path": "/**"}])
    await gateway.add_user("one", roles=["admin"])
    await gateway.add_user("two", roles=["boss"])
    both = [gateway.change(name, roles=[]) for name in ("one", "two")]
    results = await asyncio.gather(*both, return_exceptions=True)
    assert [isinstance(result, Refusal) for result in results] == [False, True]
    for change in (
        gateway.change("two", active=False),
        gateway.flows.users.remove(ACTOR, "two"),
    ):
        with pytest.raises(Refusal) as caught:
            await change
        assert caught.value.code is Code.LAST_ADMINISTRATOR


async def test_nobody_can_take_anothers_name_or_a_services(gateway):
    await gateway.add_user(email="ann@example.com")
    for fields in (
        {"username": "ANN"},
        {"username": "Ann@example.com"},
        {"username": "bob", "email": "ANN@example.com"},
        {"username": "service:billing"},
        {"username": "bob\r\nRemote-Groups: admin"},
    ):
        with pytest.raises(Refusal):
            await gateway.add_user(**fields)
