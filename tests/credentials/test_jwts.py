import base64
import json

from joserfc import jwt
from joserfc.jwk import ECKey, KeySet, OctKey


async def bearer(gateway, client):
    return gateway.client((await client.api("jwt")).json["access_token"])


async def decode(client, token):
    keys = KeySet.import_key_set((await client.get("/_auth/jwks.json")).json)
    assert not any(key.is_private for key in keys)
    return jwt.decode(token, keys, ["ES256"])


async def test_a_jwt_has_current_roles_and_dies_with_its_session(database, gateway, app):
    client = await gateway.signed_in()
    issued = (await client.api("jwt")).json
    assert (issued["token_type"], issued["expires_in"]) == ("Bearer", 6 * 3600)
    assert (await decode(client, issued["access_token"])).claims["sub"]
    api = gateway.client(issued["access_token"])
    assert await api.code("/edit", "POST") == "INSUFFICIENT_PERMISSIONS"
    await gateway.change("ann", roles=["editor"])
    assert await api.code("/edit", "POST") == 200
    assert app.headers["Remote-Auth-Method"] == "jwt" and "Authorization" not in app.headers
    await client.api("logout")
    assert await api.code("/") == "INVALID_AUTH_TOKEN"


async def test_a_jwt_expires_and_dies_with_its_user(gateway, travel):
    client = await gateway.signed_in()
    first = await bearer(gateway, client)
    assert await first.code("/") == 200
    travel(6 * 3600 + 1)
    second = await bearer(gateway, client)
    assert (await first.code("/"), await second.code("/")) == ("API_TOKEN_EXPIRED", 200)
    await gateway.change("ann", active=False)
    assert await second.code("/") == "ACCOUNT_INACTIVE"


async def test_a_forged_jwt_is_refused_even_beside_a_cookie(gateway):
    client = await gateway.signed_in()
    text = (await client.api("jwt")).json["access_token"]
    real = await decode(client, text)
    unsigned = base64.urlsafe_b64encode(json.dumps(real.header | {"alg": "none"}).encode()).decode()
    for forged in (
        jwt.encode(real.header, real.claims, ECKey.generate_key("P-256")),
        jwt.encode(real.header | {"alg": "HS256"}, real.claims, OctKey.generate_key(256)),
        f"{unsigned.rstrip('=')}.{text.split('.')[1]}.",
        f"W10.{text.split('.')[1]}.x",
    ):
        header = {"Authorization": f"Bearer {forged}"}
        assert await client.code("/", headers=header) == "INVALID_AUTH_TOKEN"


async def test_the_signed_identity_is_cached_short_lived_and_no_credential(start, app, travel):
    gateway = await start(app={"signed_identity": True})
    client = await gateway.signed_in("zoë", roles=["editor"], attributes={"branch": "NL01"})

    async def signed():
        await client.get("/")
        return app.headers["Remote-Jwt"]

    first = await signed()
    claims = (await decode(client, first)).claims
    assert (claims["aud"], claims["preferred_username"]) == ("notes", "zoë")
    assert (claims["roles"], claims["attributes"]) == (["editor", "viewer"], {"branch": ["NL01"]})
    assert claims["exp"] - claims["iat"] == 120 and await signed() == first
    assert await gateway.client(first).code("/") == "INVALID_AUTH_TOKEN"
    travel(61)
    assert await signed() != first
    await gateway.change("zoë", roles=[])
    assert (await decode(client, await signed())).claims["roles"] == []
