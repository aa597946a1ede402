import pytest

from gateway.policy import lint
from tests.support.rules import Policy

ANYONE = {}
VIEWER, EDITOR, ADMIN = ({"roles": (role,)} for role in ("viewer", "editor", "admin"))
NL01 = {"attributes": {"branch": ("NL01",)}}
OWNED = Policy(
    '{path: "/b/{branch}/**", owner: {attribute: branch, path: branch, exempt_roles: editor}}',
    "{path: /files, owner: {attribute: branch, query: branch}}",
    '{path: "/mail/{to}", owner: {attribute: email, path: to}}',
    "{path: /**}",
)


def test_the_first_match_wins_and_no_match_is_refused():
    policy = Policy("{path: /a, access: deny}", "{path: /a/**, access: public}")
    assert [policy(path, ADMIN) for path in ("/a", "/a/b", "/b")] == [
        "ACCESS_DENIED",
        "allow",
        "NO_ROUTE",
    ]


def test_roles_include_others_and_permissions_add_up():
    policy = Policy(
        "{path: /view, roles: [viewer, guest]}",
        "{path: /both, permissions: [notes.read, extra]}",
        "{path: /closed, deny_roles: viewer}",
    )
    assert policy("/view", EDITOR) == "allow"
    assert policy("/view", ANYONE) == policy("/both", EDITOR) == "INSUFFICIENT_PERMISSIONS"
    assert policy("/both", VIEWER | {"permissions": ("extra",)}) == "allow"
    assert policy("/closed", EDITOR) == "ROLE_NOT_ALLOWED"
    assert policy("/view") == "SESSION_NOT_FOUND"


def test_a_role_that_left_the_configuration_grants_nothing():
    assert Policy("{path: /, roles: viewer}")("/", {"roles": ("gone",)}) != "allow"


def test_a_superuser_passes_rights_and_nothing_else():
    policy = Policy(
        "{path: /rights, roles: guest, permissions: x, owner: {attribute: a, query: a}}",
        "{path: /net, networks: 10.0.0.0/8}",
        "{path: /browser, via: session}",
        "{path: /scoped, scopes: deploy}",
        "{path: /factor, two_factor: true}",
    )
    assert policy("/rights", ADMIN | {"apps": ()}) == "allow"
    assert policy("/net", ADMIN) == policy("/browser", ADMIN, "token") == "ACCESS_DENIED"
    assert policy("/scoped", ADMIN, "token") == "TOKEN_SCOPE_INSUFFICIENT"
    assert policy("POST /rights", ADMIN, "token") == "TOKEN_SCOPE_INSUFFICIENT"
    assert policy("/factor", ADMIN) == "TWO_FA_REQUIRED"


def test_get_includes_head_and_other_methods_fall_through():
    policy = Policy("{path: /x, methods: GET, access: public}")
    assert (policy("HEAD /x"), policy("POST /x")) == ("allow", "NO_ROUTE")


def test_networks_hold_on_public_routes_too():
    policy = Policy('{path: /, access: public, networks: [10.0.0.0/8, "fd00::/8"]}')
    verdicts = [policy("/", address=address) for address in ("10.1.2.3", "fd00::1", "11.0.0.1")]
    assert verdicts == ["allow", "allow", "ACCESS_DENIED"]


def test_named_scopes_bind_tokens_and_not_sessions():
    policy = Policy("{path: /, scopes: [deploy]}")
    assert policy("/", ANYONE) == policy("/", ANYONE, "token", ["deploy"]) == "allow"
    assert policy("/", ANYONE, "token", ["write"]) == "TOKEN_SCOPE_INSUFFICIENT"
    assert policy("/", ANYONE, "jwt") == "TOKEN_SCOPE_INSUFFICIENT"


def test_a_static_token_opens_only_routes_that_ask_for_it():
    policy = Policy(
        "{path: /hook, static_tokens: billing}",
        "{path: /both, static_tokens: billing, roles: editor}",
        "{path: /**}",
    )
    billing, other = {"username": "billing"}, {"username": "other"}
    assert policy("POST /hook", billing, "static") == policy("/both", billing, "static") == "allow"
    assert policy("/hook", other, "static") == policy("/x", billing, "static") == "ACCESS_DENIED"
    assert (policy("/hook", ADMIN), policy("/both", EDITOR)) == ("ACCESS_DENIED", "allow")


@pytest.mark.parametrize(
    "target",
    ["/b/NL01", "/b/NL01/x/", "/b/NL%301/x", "/files?branch=NL01", "/files?a=1&branch[]=NL01"],
)
def test_an_owner_reaches_their_own(target):
    assert OWNED(target, NL01) == "allow"
    assert OWNED(target, ANYONE) == "NOT_OWNER"


@pytest.mark.parametrize(
    "target",
    [
        "/b/NL02/x",
        "/b/nl01/x",
        "/B/NL02/x",
        "/b//NL02",
        "/b/NL01%2Fx",
        "/b/NL01;a/x",
        "/files",
        "/files?branch=",
        "/files?Branch=NL01",
        "/files?x=1;branch=NL01",
        "/files?branch=NL01;x=1",
        "/files?branch=NL01&branch=NL02",
        "/files?branch=NL01&branch[]=NL02",
        "/files?branch=NL01&branch[$ne]=NL01",
        "/files?branch=NL01&branch%5B0%5D=NL02",
        "/files?branch=NL01&[branch]=NL02",
        "/files?branch=NL01&%62ranch=NL02",
        "/files?branch=NL01&BRANCH=NL02",
        "/files?branch=NL01&+branch=NL02",
        "/files?branch=NL01&x=1;branch=NL02",
        "/files?" + "a=1&" * 1000 + "branch=NL01",
    ],
    ids=lambda target: target[-40:],
)
def test_an_owner_reaches_no_other(target):
    assert OWNED(target, NL01) == "NOT_OWNER"


def test_owner_takes_several_values_exempt_roles_and_built_in_fields():
    both = {"attributes": {"branch": ("NL01", "NL02")}}
    assert OWNED("/files?branch=NL01&branch=NL02", both) == OWNED("/b/X", EDITOR) == "allow"
    mail = {"email": "ann@example.com"}
    assert OWNED("/mail/ann%40example.com", mail) == "allow"
    assert OWNED("/mail/ann%40example.com", mail | {"email_verified": False}) == "NOT_OWNER"


def test_a_method_in_the_query_is_judged_too():
    policy = Policy("{path: /x, methods: DELETE, roles: editor}", "{path: /**}")
    assert policy("POST /x?_method=delete", VIEWER) == "INSUFFICIENT_PERMISSIONS"
    assert policy("GET /y?%5Fmethod=PUT", VIEWER, "token") == "TOKEN_SCOPE_INSUFFICIENT"


def test_apps_are_told_apart_by_host_and_mount():
    policy = Policy(
        apps="""
  site: {hosts: app.example.com}
  tenants: {hosts: "*.example.com"}
  wiki: {mount: /wiki}
  deep: {mount: /wiki/deep}
"""
    )
    for url, app in {
        "http://APP.example.com.:443/": "site",
        "http://b.example.com/wiki-not": "tenants",
        "http://app.example.com/wiki": "wiki",
        "http://other.test/wiki/deep/x": "deep",
        "http://notexample.com/": None,
    }.items():
        assert policy.explain(url, ANYONE).app == app
    only_site = {"apps": ("site",)}
    assert policy("http://app.example.com/x", only_site) == "allow"
    assert policy("http://app.example.com/wiki/x", only_site) == "APP_NOT_AUTHORIZED"
    assert policy("http://app.example.com/WIKI/x", only_site) == "APP_NOT_AUTHORIZED"


@pytest.mark.parametrize(
    ("routes", "warning"),
    [
        (["{path: /**}", "{path: /admin, roles: admin}"], "unreachable"),
        (['{path: "/a/{x}"}', "{path: /a/*.css, access: public}"], "unreachable"),
        (["{path: /a, methods: [GET, PUT]}", "{path: /a, methods: HEAD}"], "unreachable"),
        (["{path: /a/**, methods: [POST, PUT, DELETE], roles: editor}", "{path: /**}"], "PATCH"),
        (["{path: /a, methods: POST}", "{path: /**, access: public}"], "looser route 2"),
        (["{path: /a, methods: [POST, PUT, PATCH, DELETE], roles: editor}", "{path: /**}"], None),
        (["{path: /a, methods: GET, access: public}", "{path: /**}"], None),
        (["{path: /a/*}", "{path: /a/**, roles: admin}"], None),
    ],
)
def test_doubtful_rules_are_pointed_out(routes, warning):
    found = [message for _, message in lint.warnings(Policy(*routes).rules)]
    assert [warning in message for message in found] == ([True] if warning else [])
