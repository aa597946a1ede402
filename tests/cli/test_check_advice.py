"""What `gateway check` sees coming, and what it says of an app that the gateway cannot reach."""

import ssl

import pytest
import trustme

from gateway.config.root import Config
from gateway.errors import Problem
from gateway.flows.ops import app_probe, config_advice, front_page, overview
from tests.support.apps import EchoApp, RawApp, reply
from tests.support.rules import config_of
from tests.support.system import free_port, program

APP = {"upstream": "http://127.0.0.1:3000"}
INSIDE = {"apps": {"a": APP | {"routes": [{"path": "/**", "networks": "10.0.0.0/8"}]}}}
HTML = b"Content-Type: text/html"
SETTINGS_FRAME = b"\0\0\x06\x04\0\0\0\0\0\0\x05\0\0\x40\0"
MOUNTED = {"mount": "/w", "strip_mount": True}


def configured(app=APP, **top):
    return Config.model_validate({"apps": {"a": app}} | top)


@pytest.fixture
def answering(keep):
    """The URL of an app that sends these bytes and closes, or for `/` redirects to `moved`."""

    async def build(data, moved=None):
        async def script(head, reader, writer):
            is_moved = moved and head.startswith(b"GET / ")
            writer.write(
                reply(b"", b"Location: " + moved, status=b"302 Found") if is_moved else data
            )
            writer.close()

        return keep(await RawApp(script).start()).url

    return build


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, None),
        ({"public_url": "https://a.test", "trusted_proxies": "10.0.0.1"}, None),
        ({"public_url": "https://a.test:8443"}, "$http_host"),
        ({"public_url": "http://nas.lan:8080"}, "no-referrer"),
        ({"mail": {"host": "127.0.0.1", "from": "a@example.com"}}, "links in mail"),
        (INSIDE, None),
        (INSIDE | {"trusted_proxies": "10.0.0.1"}, "X-Forwarded-For: unix:"),
        (INSIDE | {"listen": "unix:/run/g"}, "every client counts as 127.0.0.1"),
        ({"proxy_protocol": True, "trusted_proxies": "10.0.0.1"}, "PROXY header"),
        ({"app": APP | {"hosts": "a.test"}}, "no app has localhost"),
        ({"app": APP | {"hosts": "*.test"}, "public_url": "https://a.test"}, None),
        ({"app": APP | MOUNTED}, "every app on localhost is mounted"),
        ({"listen": "127.0.0.1:8081"}, "session.cookie_name"),
        ({"listen": "127.0.0.1:8081", "session": {"cookie_name": "second"}}, None),
        ({"session": {"idle": "5m"}}, "heartbeats"),
        ({"app": {}, "session": {"idle": "5m"}}, "does not see WebSocket messages"),
        ({"app": {"token_headers": "api-key"}}, "X-Gateway-Removes"),
        ({"secret_key": "k" * 32 + "\n"}, "part of the key"),
    ],
)
def test_settings_that_surprise_get_a_note(settings, words):
    notes = [
        one for one in config_advice.notes(configured(**settings)) if "portal: true" not in one
    ]
    assert [words in note for note in notes] == ([True] if words else [])


@pytest.mark.parametrize(
    ("page", "app", "top", "expected"),
    [
        (b'<script src="/static/a.js">', MOUNTED, {}, "warning: links to /static/a.js"),
        (b'<base href="/"><script src="a.js">', MOUNTED, {}, "warning: links to /a.js"),
        (b'<img src="a.png"><img src="/w/b"><img src="//cdn.test/c"><![x[', MOUNTED, {}, None),
        (b'<script src="/static/a.js">', {}, {}, None),
        (b'<link rel="manifest" href="m.json">', {}, {}, "note: {path: /m.json, access: public}"),
        (b'<link rel="manifest" href="m.json" crossorigin="use-credentials">', {}, {}, None),
        (b"<link rel=manifest href=m>", {"routes": [{"path": "/m", "access": "public"}]}, {}, None),
        (b"<script>navigator.serviceWorker.register('w.js')", {}, {}, "note: service worker"),
        (
            b"<meta name=referrer content=no-referrer>",
            {},
            {"public_url": "http://a.lan"},
            "warning: Referrer",
        ),
        (b"<meta name=referrer content=no-referrer>", {}, {}, None),
    ],
)
async def test_a_front_page_that_will_not_work_is_noticed(answering, page, app, top, expected):
    url = await answering(reply(page, HTML), moved=b"/start")
    found = await front_page.advice(configured(app | {"upstream": url}, **top), "a")
    level, _, words = (expected or "").partition(": ")
    assert [(one.level, words in one.text) for one in found] == ([(level, True)] if level else [])


async def test_notes_pass_a_strict_check_and_live_warnings_fail_it(make_process, answering):
    url = await answering(reply(b"", b"Referrer-Policy: no-referrer", status=b"404 Not Found"))
    gateway = make_process(
        url, app={"mount": "/w"}, routes=[{"path": "/w/**"}], public_url="http://a.lan"
    )
    output = (await gateway.cli("check", "--strict")).stdout
    assert output.count(": note: ") == 3 and "0 warnings" in output
    result = await gateway.cli("check", "--live", "--strict", check=False)
    assert result.returncode == 1 and "warning: the app notes sends `Referrer" in result.stdout
    assert "strip_mount: true" in result.stdout and "there is no database at" in result.stdout


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (reply(b"HTTP/2 only"), None),
        (reply(b"", status=b"401 Unauthorized"), None),
        (SETTINGS_FRAME, "only HTTP/2"),
        (reply(b"", b"content-type: application/grpc", status=b"415 No"), "only HTTP/2"),
        (reply(b"Client sent an HTTP request to an HTTPS server.", status=b"400 No"), "https://"),
        (b"\x15\x03\x01\0\x02\x02\x46", "https://"),
        (b"SSH-2.0-OpenSSH\r\n", "does not answer in HTTP/1.1"),
        (b"", "does not answer in HTTP/1.1"),
    ],
)
async def test_an_app_that_speaks_another_protocol_fails(answering, data, words):
    config = configured({"upstream": await answering(data)})
    fault = await app_probe.fault(config, config.apps["a"])
    assert words in fault if words else fault is None


async def test_a_real_http2_server_fails_the_live_check(start, launch):
    port = free_port()
    script = f"require('http2').createServer().listen({port}, '127.0.0.1')"
    await launch([program("node", package="nodejs"), "-e", script], port)
    gateway = await start(upstream=f"http://127.0.0.1:{port}")
    result = await gateway.cli("check", "--live", check=False)
    assert result.returncode == 1 and "only HTTP/2, as gRPC servers do" in result.stdout
    assert await gateway.client().code("/public/x") == "UPSTREAM_UNAVAILABLE"


async def test_the_log_names_an_app_that_answers_in_http2(start, answering, capsys):
    gateway = await start(upstream=await answering(SETTINGS_FRAME))
    assert await gateway.client().code("/public/x") == "UPSTREAM_UNAVAILABLE"
    assert "only HTTP/2" in capsys.readouterr().err


async def test_a_certificate_for_another_host_needs_tls_server_name(
    start, keep, tmp_path, app, capsys
):
    authority, context, asked = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    authority.issue_cert("nas.internal").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    context.sni_callback = lambda _, name, __: asked.append(name)
    secure = keep(await EchoApp().start(tls=context))
    trusted = {"ca_file": "ca.pem"}
    for settings, words, in_check in [
        ({}, "`ca_file`", ""),
        (trusted, "`tls_server_name`", "certificate: nas.internal"),
        (trusted | {"tls_server_name": "other.internal"}, "`tls_server_name`", "nas.internal"),
        ({"upstream": app.url.replace("http", "https")}, "with http://", ""),
    ]:
        gateway = await start(upstream=secure.url, app=settings)
        config = gateway.flows.config
        fault = await app_probe.fault(config, config.apps["notes"])
        assert words in fault and in_check in fault
        assert await gateway.client().code("/public/x") == "UPSTREAM_UNAVAILABLE"
        assert words in capsys.readouterr().err and not secure.requests
    gateway = await start(upstream=secure.url, app=trusted | {"tls_server_name": "nas.internal"})
    assert await gateway.client().code("/public/x") == 200 and asked[-1] == "nas.internal"
    config = gateway.flows.config
    assert await app_probe.fault(config, config.apps["notes"]) is None
    assert (await overview.health("notes", config.apps["notes"], 20)).fault is None


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("upstream: 'http://a', tls_server_name: b", "unless `upstream` is https"),
        ("upstream: 'https://a', tls_server_name: '*.b'", "such as app.b"),
        (f"upstream: 'https://a', tls_server_name: {'b' * 64}", "63 characters"),
    ],
)
def test_a_server_name_that_cannot_work_is_an_error(keys, words):
    with pytest.raises(Problem, match=words):
        config_of(f"apps: {{a: {{{keys}}}}}")


def test_a_client_that_gets_its_codes_over_plain_http_is_a_warning():
    def warnings(uri):
        config = configured(oauth={"clients": {"wiki": {"redirect_uris": [uri]}}})
        return list(config_advice.warnings(config))

    for uri in ("https://a.test/", "http://[::1]/", "http://a.localhost/", "editor://back"):
        assert warnings(uri) == []
    assert "wiki receives its codes over plain http" in warnings("http://a.test/")[0]
