import asyncio

import pytest

from tests.support.client import is_closed
from tests.support.providers import KEYS
from tests.support.system import eventually


@pytest.fixture
def trusting(start, idp):
    def build(**more):
        issuer = {"issuer": idp.url, "audience": "gateway", "role_map": {"bots": "editor"}}
        return start(jwt_issuers={"ci": issuer | more})

    return build


async def test_a_listed_issuers_token_is_a_service_with_mapped_rights(trusting, idp, app):
    gateway = await trusting(scope_map={"api.write": ["write", "deploy"]})
    reader = gateway.client(idp.sign(sub="job", groups=["bots", "admin"], scope="write"))
    assert await reader.code("/edit") == 200 and "Authorization" not in app.headers
    told = [app.headers[f"Remote-{name}"] for name in ("User", "Groups", "Auth-Method", "Scopes")]
    assert told == ["ci:job", "editor,viewer", "jwt", "read-only"]
    assert await reader.code("/edit", "POST") == "TOKEN_SCOPE_INSUFFICIENT"
    assert (await reader.api("tokens", {"name": "x"})).code == "ACCESS_DENIED"
    assert await gateway.client(idp.sign(sub="job", scp=["api.write"])).code("/", "POST") == 200
    assert app.headers["Remote-Scopes"] == "deploy,write"


async def test_a_token_that_fails_has_no_fall_back_to_the_cookie(trusting, idp, travel):
    async def code(token):
        return await ann.code("/", headers={"Authorization": f"Bearer {token}"})

    ann = await (await trusting()).signed_in()
    for claims in ({"aud": "other"}, {"aud": None}, {"exp": None}, {"sub": None}, {"events": {}}):
        assert await code(idp.sign(**{"sub": "job"} | claims)) == "INVALID_AUTH_TOKEN"
    good = idp.sign(sub="job")
    idp.header = {"alg": "RS512"}
    assert await code(idp.sign(sub="job")) == "INVALID_AUTH_TOKEN"
    idp.header, idp.key = {}, KEYS[1]
    for _ in range(5):
        assert await code(idp.sign(sub="job")) == "INVALID_AUTH_TOKEN"
    assert idp.calls["keys"] == 2 and await code(good) == 200
    travel(301)
    assert await code(good) == "API_TOKEN_EXPIRED"


async def test_an_unlisted_issuers_token_is_the_apps_own(trusting, idp, app):
    ann = await (await trusting()).signed_in()
    value = f"Bearer {idp.sign(sub='job', iss='https://other.test')}"
    assert (await ann.get("/", {"Authorization": value})).json["user"] == "ann"
    assert app.headers["Authorization"] == value


async def test_a_silent_issuer_holds_up_no_other_credential(trusting, idp):
    gateway = await trusting(apps="notes")
    idp.fault = "hang"
    calls = asyncio.gather(*(gateway.client(idp.sign(sub=f"{n}")).code("/") for n in range(10)))
    await eventually(lambda: idp.calls)
    assert await (await gateway.signed_in()).code("/") == 200 and not calls.done()
    await idp.close()
    assert set(await calls) == {"PROVIDER_UNAVAILABLE"}


async def test_a_silent_issuer_delays_no_revocation(start, idp):
    issuers = {"ci": {"issuer": idp.url, "audience": "gateway"}}
    gateway = await start(jwt_issuers=issuers, limits={"provider_timeout": "1h"})
    ann = await gateway.signed_in()
    async with gateway.client(idp.sign(sub="job")).websocket(), ann.websocket() as socket:
        idp.fault = "hang"
        idp.calls.clear()
        await gateway.worker.reload(gateway.flows.config)
        await eventually(lambda: idp.calls)
        await gateway.change("ann", active=False)
        assert await is_closed(socket)
