"""The kinds of client: configured, registered, and described by a metadata document."""

import json
import ssl
from types import SimpleNamespace

import pytest
import trustme
from aiohttp import web

from gateway import clock
from gateway.credentials import client_documents
from gateway.errors import Problem, Refusal
from gateway.store import maintenance, oauth_clients
from tests.support.client import NAVIGATE
from tests.support.oauth import CALLBACK, OAuthClient
from tests.support.system import free_port


async def register(gateway, **metadata):
    body = {"redirect_uris": [CALLBACK]} | metadata
    return await gateway.client().post("/_auth/oauth2/register", json=body)


async def test_a_configured_secret_must_be_too_long_to_guess(serve):
    with pytest.raises(Problem, match="at least 16 characters"):
        await serve(wiki={"secret": "x" * 15})


async def test_registration_is_rate_limited(serve):
    gateway = await serve(rate_limits={"client_registrations": {"attempts": 2, "window": "1h"}})
    replies = [await register(gateway) for _ in range(3)]
    assert [reply.status for reply in replies] == [201, 201, 429]
    assert "Retry-After" in replies[-1].headers


async def test_at_the_bound_only_unused_clients_make_room(database, serve):
    gateway = await serve(oauth={"max_registered_clients": 2})
    ann, used = await gateway.signed_in(), await OAuthClient.registered(gateway)
    await used.tokens(ann)
    unused, newer = await OAuthClient.registered(gateway), await OAuthClient.registered(gateway)
    assert (await ann.get(unused.url(), NAVIGATE)).status == 400
    await newer.tokens(ann)
    assert (await register(gateway)).code == "temporarily_unavailable"
    await used.tokens(ann)


async def test_unused_clients_are_swept(gateway, ann, client, travel):
    tokens = await client.tokens(ann)
    await register(gateway)
    travel(86500)
    await maintenance.sweep(gateway.db, clock.now(), 86400)
    assert await oauth_clients.count(gateway.db) == 1
    assert (await client.refresh(tokens["refresh_token"])).status == 200


async def test_a_hostile_name_stays_short_plain_text(gateway, ann):
    name = "<script>a</script>\u202e\r\n{{ 7*7 }}" + "x" * 500
    client = await OAuthClient.registered(gateway, client_name=name)
    page = (await ann.get(client.url(), NAVIGATE)).text
    assert "&lt;script&gt;a&lt;/script&gt;{{ 7*7 }}x" in page
    assert "unverified" in page
    assert "x" * 80 not in page


async def test_hostile_redirect_uris_are_refused(gateway):
    for uri in [
        *("javascript:alert(1)", "JavaScript://a/%0aalert(1)", "data:/x", "file:///etc/passwd"),
        *("http://evil.test/", "HTTP://evil.test/", "http://127.0.0.1.evil.test/", "//a.test/"),
        *("https://a.test@b.test/", "https://a.test/#x", "https://*.test/", "https:/a.test"),
        *("https://a.test\\@b.test", "https://а.test/", "https://[/", "https://a.test/\r\nX: y"),
        *("https://a.test:99999/", "https://a.test/" + "x" * 1000, "", None, 7, ["x"]),
    ]:
        assert (await register(gateway, redirect_uris=[uri])).code == "invalid_redirect_uri", uri
    assert (await register(gateway, redirect_uris=["com.example.app:/back"])).status == 201


async def test_garbage_never_gives_a_server_error(database, gateway, ann, client):
    for name in ("redirect_uris", "client_name", "grant_types", "token_endpoint_auth_method"):
        for value in (None, 1.5, "\0", "\ud800", [[]], {"a": {}}):
            assert (await register(gateway, **{name: value})).status in (201, 400)
    names = "client_id redirect_uri resource scope state nonce max_age prompt id_token_hint"
    for value in ("\0", "é\n", "٣", "http://[", "e30.W10.", "e30.e30.e30"):
        for name in [*names.split(), "sign_in_asked_at", "signed_out_at"]:
            assert (await ann.get(client.url(**{name: value}), NAVIGATE)).status < 500
        query = client.url(id_token_hint=value).partition("?")[2]
        assert (await ann.get(f"/_auth/oauth2/logout?{query}", NAVIGATE)).status < 500
        assert (await client.redeem(value)).status == (await client.refresh(value)).status == 400
    for endpoint in ("token", "revoke", "register", "userinfo"):
        for header in ("Bearer \xff", "Basic \xff", "Basic /w==", "Basic ADo="):
            lines = f"Authorization: {header}", "Content-Length: 2"
            reply = await client.http.send(f"POST /_auth/oauth2/{endpoint}", *lines, body=b"\xff[")
            assert reply.startswith(b"HTTP/1.1 4"), (endpoint, header)


def test_which_ids_are_document_urls():
    for url in ("https://a.test/c", "https://a.test:65535/c.json?v=1"):
        assert client_documents.is_document_url(url), url
    for url in [
        *("http://a.test/c", "https://a.test", "https://a.test/", "https://localhost/c"),
        *("https://127.0.0.1/c", "https://[::1]/c", "https://0x7f.1/c", "https://u@a.test/c"),
        *("https://a.test/../c", "https://a.test/%2E/c", "https://a.test/c#x"),
        *("https://a.test:0/c", "https://a.test:65536/c"),
    ]:
        assert not client_documents.is_document_url(url), url


async def test_a_name_with_any_special_address_is_not_fetched(monkeypatch):
    """Both the resolver and the request are replaced, so nothing here can open a connection."""
    fetched, addresses, public = [], [], ["8.8.8.8", "2606:4700::1"]

    async def resolve(host, port):
        return addresses

    async def get(url, checked):
        fetched.append(checked)
        return b"{}"

    monkeypatch.setattr(client_documents, "resolve", resolve)
    monkeypatch.setattr(client_documents, "_get", get)
    for special in [
        *("127.0.0.1", "0.0.0.0", "10.0.0.1", "172.16.0.1", "192.168.0.1", "169.254.0.1"),
        *("100.64.0.1", "192.0.0.9", "198.18.0.1", "224.0.0.1", "240.0.0.1", "::", "::1"),
        *("fe80::1%lo", "fd00::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "2001::1"),
    ]:
        addresses = [*public, special]
        with pytest.raises(Refusal, match="public address"):
            await client_documents.fetch("https://client.test/c")
    addresses = public
    await client_documents.fetch("https://client.test/c")
    assert fetched == [public]


@pytest.fixture
async def site(monkeypatch):
    """https://client.test on loopback, which counts as public for the length of the test."""
    authority, port = trustme.CA(), free_port()
    serving, trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl.create_default_context()
    authority.issue_cert("client.test").configure_cert(serving)
    authority.configure_trust(trusting)
    site = SimpleNamespace(url=f"https://client.test:{port}/c.json", status=200, more={}, calls=0)

    async def handle(request):
        site.calls += 1
        usual = {"client_id": site.url, "client_name": "Editor", "redirect_uris": [CALLBACK]}
        text = site.more if isinstance(site.more, str) else json.dumps(usual | site.more)
        return web.Response(text=text, status=site.status, headers={"Location": "/c.json"})

    async def resolve(host, port):
        return ["127.0.0.1"]

    monkeypatch.setattr(client_documents, "resolve", resolve)
    monkeypatch.setattr(client_documents, "is_public", lambda address: address == "127.0.0.1")
    monkeypatch.setattr(client_documents, "tls_context", lambda _: trusting)
    runner = web.ServerRunner(web.Server(handle), shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", port, ssl_context=serving).start()
    yield site
    await runner.cleanup()


async def test_a_client_with_a_document_connects(site, gateway, ann):
    client = OAuthClient(gateway, site.url, CALLBACK, resource=f"{gateway.url}/mcp")
    assert "/login?" in (await gateway.client().get(client.url(), NAVIGATE)).location
    assert (await gateway.client().get(client.url(prompt="none"), NAVIGATE)).status == 400
    assert site.calls == 0  # only a signed-in user can cause a fetch
    assert "come from client.test" in (await ann.get(client.url(), NAVIGATE)).text
    assert (await client.refresh((await client.tokens(ann))["refresh_token"])).status == 200
    assert site.calls == 1
    await gateway.reload(oauth={"metadata_documents": False})
    assert (await ann.get(client.url(), NAVIGATE)).status == 400
    assert site.calls == 1


async def test_a_document_may_prefer_a_signature_if_it_can_do_without(site, gateway, ann):
    site.more = {
        "token_endpoint_auth_method": "private_key_jwt",
        "token_endpoint_auth_methods_supported": ["none", "private_key_jwt"],
    }
    client = OAuthClient(gateway, site.url, CALLBACK, resource=f"{gateway.url}/mcp")
    assert (await client.tokens(ann))["scope"] == "write"


async def test_a_bad_document_is_refused_and_not_cached(site, gateway, ann):
    client = OAuthClient(gateway, site.url, CALLBACK, resource=f"{gateway.url}/mcp")
    for site.status, site.more, why in [
        (302, {}, "answered 302"),
        (200, "[" * 5000, "not a JSON object"),
        (200, {"padding": "x" * 6000}, "larger than"),
        (200, {"client_id": "https://other.test/c"}, "not its own URL"),
        (200, {"client_secret": "x"}, "only public clients"),
        (200, {"token_endpoint_auth_method": "client_secret_basic"}, "only public clients"),
        (200, {"token_endpoint_auth_methods_supported": ["private_key_jwt"]}, "only public"),
        (200, {"token_endpoint_auth_methods_supported": "none at all"}, "only public clients"),
        (200, {"grant_types": ["client_credentials"]}, "needs authorization_code"),
        (200, {"redirect_uris": ["javascript:/x"]}, "scheme javascript"),
    ]:
        reply = await ann.get(client.url(), NAVIGATE)
        assert reply.status == 400
        assert why in reply.text
    wrong_name = client.url(client_id=site.url.replace("client.test", "other.test"))
    assert "could not be fetched" in (await ann.get(wrong_name, NAVIGATE)).text
    site.more = {}
    await client.tokens(ann)
