"""What an MCP client is told at a host or port for which no token can be issued."""

import pytest

from tests.support.oauth import message
from tests.support.system import eventually

METADATA = "/.well-known/oauth-protected-resource/mcp"


@pytest.mark.parametrize("host", ["tools.test", "localhost:9"])
async def test_another_host_or_port_is_told_of_public_url(gateway, host, capfd):
    client, headers = gateway.client(), {"Host": host}
    for reply in (
        await client.post("/mcp", headers, json=message("ping")),
        await client.get(METADATA, headers),
        await client.post("/register", headers, json={}),
    ):
        assert reply.status == 401
        assert f"`public_url`, http://localhost:{gateway.port}" in reply.json["error"]["message"]
        assert "resource_metadata" not in reply.headers["WWW-Authenticate"]
    assert "public_url" not in (await client.get("/page", headers)).text
    await eventually(lambda: "see public_url" in capfd.readouterr().err)


async def test_an_api_token_works_on_any_host(gateway, ann):
    client = gateway.client(await gateway.token())
    assert (await client.post("/mcp", {"Host": "tools.test"}, json=message("ping"))).status == 200


async def test_a_proxy_may_send_its_own_port(serve):
    gateway = await serve(public_url="https://tools.test")
    reply = await gateway.client().get(METADATA, {"Host": "tools.test:8080"})
    assert reply.json["resource"] == "https://tools.test/mcp"


async def test_a_query_is_no_part_of_the_resource(gateway, ann, client):
    url = f"{gateway.url}/mcp?project=1"
    code = (await client.authorize(ann, resource=url))["code"]
    helper = gateway.client((await client.redeem(code, resource=url)).json["access_token"])
    assert (await helper.post("/mcp?project=1", json=message("ping"))).status == 200
    for other in (f"{gateway.url}?/mcp", f"{gateway.url}/notes?/../mcp", f"{url}#x"):
        assert (await client.authorize(ann, resource=other))["error"] == "invalid_target"
