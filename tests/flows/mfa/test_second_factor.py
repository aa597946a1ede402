import asyncio

import pytest

from tests.support.client import NAVIGATE, PASSWORD
from tests.support.factors import Authenticator, code, enrol

WRONG = "TWO_FA_INVALID_TOKEN"
STEP_UP = [
    {"path": "/vault", "two_factor": True},
    {"path": "/fresh", "max_age": "5m"},
    {"path": "/robots", "two_factor": True, "max_age": "5m", "step_up_exempt": "token"},
    {"path": "/**"},
]


def verify(client, code, **more):
    return client.api("verify-2fa", {"code": code} | more)


async def test_a_pending_sign_in_is_not_a_session(gateway):
    await enrol(await gateway.signed_in(roles=["admin"]))
    client = gateway.client()
    assert (await client.login("ann")).json["two_factor_required"] is True
    client.cookies["gateway_session"] = client.cookies["gateway_pending"]
    assert (await client.get("/")).status == 401
    for path in ("jwt", "tokens", "totp", "passkeys/options", "recovery-codes", "password"):
        assert (await client.api(path)).status == 401, path
    assert (await client.api("totp/confirm", {"code": "123456"})).code == "TWO_FA_REQUIRED"


async def test_nothing_changes_until_the_first_code_and_the_secret_is_encrypted(database, gateway):
    client = await gateway.signed_in()
    begun = (await client.api("totp")).json
    assert begun["uri"].startswith("otpauth://totp/Auth%20Gateway:ann?secret=" + begun["secret"])
    assert (await client.api("totp/confirm", {"code": "abc"})).code == WRONG
    assert (await gateway.client().login("ann")).json["two_factor_required"] is False
    secret, codes = await enrol(client)
    rows = [await gateway.db.rows(f"SELECT * FROM {name}") for name in ("totp", "recovery_codes")]
    stored = str([tuple(row) for table in rows for row in table])
    assert len(set(codes)) == 10 and secret not in stored and codes[0] not in stored


async def test_a_code_works_once_even_when_raced(database, start, travel):
    limits = {"rate_limits": {"two_factor": {"attempts": 100}}}
    gateways = [await start(**limits), await start(**limits)]
    secret, recovery = await enrol(await gateways[0].signed_in())
    assert (await verify(await gateways[0].login("ann"), code(secret))).code == WRONG
    travel(60)
    for given in (code(secret), recovery[0].upper().replace("-", " ")):
        clients = [await gateway.login("ann") for gateway in gateways * 2]
        replies = await asyncio.gather(*(verify(client, given) for client in clients))
        assert sorted(reply.status for reply in replies) == [200, 401, 401, 401]
        assert [await client.code("/") for client in clients].count(200) == 1


async def test_five_tries_a_minute_and_ten_for_one_sign_in(gateway, travel):
    secret, _ = await enrol(await gateway.signed_in())
    client = await gateway.login("ann")
    assert [(await verify(client, "x")).status for _ in range(6)] == [401] * 5 + [429]
    assert (await verify(await gateway.login("ann"), "x")).status == 429
    travel(61)
    assert [(await verify(client, "x")).code for _ in range(5)] == [WRONG] * 4 + ["SESSION_EXPIRED"]
    travel(61)
    assert (await verify(client, code(secret))).code == "SESSION_EXPIRED"


async def test_a_trusted_device_skips_the_factor_until_revoked_or_expired(
    database, gateway, travel
):
    _, recovery = await enrol(await gateway.signed_in())
    await enrol(await gateway.signed_in("bob"))

    async def asks(client, name="ann"):
        await client.api("logout")
        return (await client.login(name)).json["two_factor_required"]

    client = await gateway.login("ann")
    await verify(client, recovery[0], trust_device=True)
    assert (await asks(client, "bob"), await asks(client)) == (True, False)
    [device] = (await client.read("factors"))["trusted_devices"]
    await client.api(f"trusted-devices/{device['id']}", method="DELETE")
    assert await asks(client)
    await verify(client, recovery[1], trust_device=True)
    travel(7 * 86400 + 1)
    assert await asks(client)


async def test_a_password_alone_never_changes_a_factor(gateway):
    before_enrolment = await gateway.signed_in()
    _, recovery = await enrol(await gateway.login("ann"))
    trusted = await gateway.login("ann")
    await verify(trusted, recovery[0], trust_device=True)
    await trusted.api("logout")
    await trusted.login("ann")
    for client in (before_enrolment, trusted):
        for method, path in [
            ("POST", "totp"),
            ("DELETE", "totp"),
            ("POST", "passkeys/options"),
            ("POST", "recovery-codes"),
        ]:
            assert (await client.api(path, method=method)).code == "TWO_FA_REQUIRED"
    await verify(trusted, recovery[1])
    assert (await trusted.api("totp", method="DELETE")).status == 200
    assert (await gateway.client().login("ann")).json["two_factor_required"] is False


async def test_an_enrolment_begun_earlier_cannot_replace_a_factor_set_up_since(start):
    gateway = await start(two_factor="required")
    intruder = await gateway.signed_in()
    secret = (await intruder.api("totp")).json["secret"]
    await enrol(await gateway.login("ann"))
    assert (await intruder.api("totp/confirm", {"code": code(secret)})).code == "TWO_FA_REQUIRED"


async def test_changing_credentials_needs_a_recent_sign_in(gateway, travel):
    client = await gateway.signed_in()
    travel(16 * 60)
    change = {"current_password": PASSWORD, "new_password": "another good phrase"}
    for path, body in {"totp": None, "tokens": {"name": "x"}, "password": change}.items():
        assert (await client.api(path, body)).code == "REAUTH_REQUIRED"
    await client.login("ann")
    assert (await client.api("password", change)).status == 200


async def test_a_required_factor_is_set_up_at_sign_in_and_cannot_be_removed(start):
    gateway = await start(two_factor={"required": ["viewer"]})
    earlier = await gateway.signed_in()
    await gateway.change("ann", roles=["editor"])
    assert await earlier.code("/") == await earlier.code("/_auth/api/me") == "TWO_FA_REQUIRED"
    assert "Set up a second factor" in (await earlier.visit("/")).text
    client = gateway.client()
    assert (await client.login("ann")).json["enrolment_required"] is True
    assert await client.code("/") == "SESSION_NOT_FOUND"
    await enrol(client)
    assert await client.code("/") == 200
    assert (await client.api("totp", method="DELETE")).code == "LAST_CREDENTIAL"
    await gateway.cli("user", "reset-2fa", "ann")
    assert (await gateway.client().login("ann")).json["enrolment_required"] is True


async def test_step_up_asks_and_then_lets_through_with_a_new_secret(start, travel):
    gateway = await start(routes=STEP_UP)
    client = await gateway.signed_in()
    _, recovery = await enrol(await gateway.login("ann"))
    copy = gateway.client(like=client)
    assert (await client.code("/vault"), await client.code("/fresh")) == ("TWO_FA_REQUIRED", 200)
    assert (await client.get("/vault", NAVIGATE)).location.startswith(
        "/_auth/two-factor?redirect=/v"
    )
    await verify(client, recovery[0])
    assert (await client.code("/vault"), await copy.code("/vault")) == (200, "SESSION_INVALID")
    travel(301)
    assert (await client.code("/vault"), await client.code("/fresh")) == (200, "REAUTH_REQUIRED")


async def test_tokens_do_not_pass_step_up_unless_exempt(start):
    gateway = await start(routes=STEP_UP)
    client = await gateway.signed_in()
    await enrol(client)
    token = gateway.client(await gateway.token())
    jwt = gateway.client((await client.api("jwt")).json["access_token"])
    paths = ("/vault", "/fresh", "/robots")
    assert [await token.code(path) for path in paths] == ["TWO_FA_REQUIRED", "REAUTH_REQUIRED", 200]
    assert [(await jwt.get(path)).status for path in paths] == [401] * 3


@pytest.fixture
async def passkey(gateway):
    key = Authenticator(gateway.flows.config.origin)
    assert len((await key.register(await gateway.signed_in())).json["recovery_codes"]) == 10
    return key


async def test_a_passkey_signs_in_alone_or_as_second_factor(database, gateway, passkey):
    alone, second = gateway.client(), await gateway.login("ann")
    assert (await passkey.sign_in(alone, verified=False)).status == 401
    await passkey.sign_in(alone)
    await passkey.sign_in(second, second_factor=True, verified=False)
    assert await alone.code("/") == await second.code("/") == 200
    [listed] = (await alone.read("factors"))["passkeys"]
    await alone.api(f"passkeys/{listed['id']}", method="DELETE")
    assert (await passkey.sign_in(gateway.client())).status == 401


async def test_a_replayed_cloned_phished_or_malformed_answer_is_refused(gateway, passkey):
    client = gateway.client()
    answer = await passkey.answer(client)
    assert [(await client.api("passkey-login", answer)).status for _ in range(2)] == [200, 401]
    passkey.count = 0
    assert (await passkey.sign_in(client)).status == 401
    passkey.count, passkey.origin = 100, "https://phish.test"
    assert (await passkey.sign_in(client)).status == 401
    assert (await client.api("passkey-login", {"credential": {"response": 1}})).status == 401


async def test_someone_elses_passkey_is_no_second_factor(gateway, passkey):
    await enrol(await gateway.signed_in("bob"))
    client = await gateway.login("bob")
    assert (await passkey.sign_in(client, second_factor=True)).status == 401
    assert await client.code("/") == "SESSION_NOT_FOUND"


async def test_a_disabled_user_cannot_finish_or_use_a_passkey(gateway, passkey):
    pending = await gateway.login("ann")
    answer = await passkey.answer(pending, second_factor=True)
    await gateway.change("ann", active=False)
    assert (await pending.api("passkey-login", answer)).status == 401
    assert (await passkey.sign_in(gateway.client())).code == "ACCOUNT_INACTIVE"


async def test_an_old_proof_is_not_carried_from_one_sign_in_to_the_next(start, travel):
    gateway = await start(routes=[{"path": "/**", "two_factor": True}])
    _, recovery = await enrol(await gateway.signed_in())
    ann = await gateway.login("ann")
    await ann.api("verify-2fa", {"code": recovery[0], "trust_device": True})
    travel(3600)
    assert not (await ann.login("ann")).json["two_factor_required"]
    assert await ann.code("/") == "TWO_FA_REQUIRED"
