"""A client that holds back the end of its body is judged by the rights that it has afterwards."""

import json

import pytest

from gateway import clock
from tests.support.gateways import ACTOR, ROLES


async def begin(client, path, body):
    """Returns a function that sends the body, once the gateway has allowed the request's head."""
    reader, writer = await client.connect()
    headers = ("Content-Type: application/json", f"Content-Length: {len(body)}")
    writer.write(client.head(f"POST /_auth/api/{path}", *headers, "Expect: 100-continue"))
    assert b" 100 " in await reader.readuntil(b"\r\n\r\n")

    async def finish():
        writer.write(body.encode())
        status = int((await reader.readline()).split()[1])
        writer.close()
        return status

    return finish


@pytest.mark.parametrize(
    ("meanwhile", "status"),
    [("nothing", 201), ("revoke", 401), ("remove", 401), ("expiry", 403), ("reload", 403)],
)
async def test_an_administrator_who_has_lost_the_right_creates_nobody(
    start, travel, meanwhile, status
):
    gateway = await start(roles=ROLES | {"owner": {"superuser": True}})
    await gateway.add_user("root", roles=["admin"])
    expiries = {"owner": clock.now() + 10}
    eve = await gateway.signed_in("eve", roles=["owner"], role_expiries=expiries)
    finish = await begin(eve, "admin/users", json.dumps({"username": "back", "roles": ["admin"]}))
    match meanwhile:
        case "revoke":
            await gateway.flows.users.revoke(ACTOR, "eve")
        case "remove":
            await gateway.flows.users.remove(ACTOR, "eve")
        case "expiry":
            travel(11)
        case "reload":
            await gateway.reload(roles=ROLES | {"owner": {}})
    assert await finish() == status
    names = [user.username for user in await gateway.flows.users.all()]
    assert ("back" in names) == (status == 201)


async def test_a_revoked_session_gets_no_jwt(gateway):
    finish = await begin(await gateway.signed_in("ann"), "jwt", "{}")
    await gateway.flows.users.revoke(ACTOR, "ann")
    assert await finish() == 401
