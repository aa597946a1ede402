"""What caches are told about a reply."""

import pytest

from tests.support.apps import RawApp, reply

pytestmark = pytest.mark.usefixtures("fast_path")
FOR_SHARED_CACHES = [
    b"CDN-Cache-Control: max-age=600",
    b"Cloudflare-CDN-Cache-Control: max-age=600",
    b"Surrogate-Control: max-age=600",
    b"Edge-Control: cache-maxage=600s",
    b"X-Accel-Expires: 600",
]
SHARED = reply(b"ok", b"cache-control: public, s-maxage=600", *FOR_SHARED_CACHES)
EXPIRES = b"Expires: Fri, 01 Jan 2100 00:00:00 GMT"


@pytest.fixture
def signed_in(start, keep):
    async def build(script, **app):
        raw = keep(await RawApp(script).start())
        gateway = await start(upstream=raw.url, app=app)
        return raw, gateway, await gateway.signed_in()

    return build


async def test_a_protected_reply_is_private(signed_in):
    raw, _, ann = await signed_in(b"")
    cases = [
        ([], "private, no-cache"),
        ([b""], "private, no-cache"),
        ([b"public"], "private, no-cache"),
        ([b"private"], "private, no-cache"),
        ([b"s-maxage=600, must-revalidate"], "private, must-revalidate, no-cache"),
        ([b"PUBLIC,max-age=60 , S-MaxAge=600, immutable"], "private, max-age=60, immutable"),
        ([b"max-age=60", b"public", b"no-transform"], "private, max-age=60, no-transform"),
        ([b'private="Set-Cookie, X-A", max-age=60'], "private, max-age=60"),
        ([b'no-cache="X-A, public"'], 'private, no-cache="X-A, public", no-cache'),
        ([b"max-age=soon"], "private, max-age=soon, no-cache"),
        ([b"no-store"], "private, no-store"),
        ([b"no-cache"], "private, no-cache"),
    ]
    for said, expected in cases:
        for status, body in ((b"200 OK", b"ok"), (b"304 Not Modified", b""), (b"404 No", b"")):
            raw.script = reply(body, *(b"Cache-Control: " + line for line in said), status=status)
            assert (await ann.get("/x")).headers.getall("Cache-Control") == [expected], said


async def test_expires_still_sets_a_browsers_lifetime(signed_in):
    raw, _, ann = await signed_in(reply(b"ok", EXPIRES))
    headers = (await ann.get("/x")).headers
    assert headers["Cache-Control"] == "private" and "2100" in headers["Expires"]
    raw.script = reply(b"ok", EXPIRES, b"Connection: Cache-Control, Expires")
    assert (await ann.get("/x")).headers["Cache-Control"] == "private, no-cache"


async def test_a_cdn_gets_no_instructions_of_its_own_unless_the_route_is_public(signed_in):
    _, gateway, ann = await signed_in(SHARED)
    for client, target in ((ann, "/x"), (ann, "/optional"), (gateway.client(), "/optional")):
        headers = dict((await client.get(target)).headers)
        assert headers == {"Content-Length": "2", "Cache-Control": "private, no-cache"}
    assert (await ann.send("GET /public")).replace(b"Connection: close\r\n", b"") == SHARED


async def test_an_app_can_keep_its_own_caching(signed_in):
    _, _, ann = await signed_in(SHARED, preserve_cache_control=True)
    assert (await ann.send("GET /x")).replace(b"Connection: close\r\n", b"") == SHARED
