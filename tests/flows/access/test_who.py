"""`who` against real requests, and `diff` as a command and by API."""

import json
from dataclasses import replace
from urllib.parse import urlencode

import yaml

from gateway import clock, crypto
from gateway.flows.access import who
from gateway.model import Grant, LinkedAccount
from gateway.store import credentials, linked_accounts, users
from tests.support.commands import run_cli

SECRET = "the-secret-of-the-billing-job"
ROUTES = [
    {"path": "/public/**", "access": "public"},
    {"path": "/edit/**", "roles": ["editor"]},
    {"path": "/read", "permissions": ["notes.read"], "deny_roles": ["guest"]},
    {"path": "/branch/{b}", "owner": {"attribute": "branch", "path": "b"}},
    {"path": "/home", "owner": {"attribute": "username", "query": "u"}},
    {"path": "/hook", "static_tokens": ["billing"]},
    {"path": "/vault", "two_factor": True},
    {"path": "/office", "networks": ["10.0.0.0/8"]},
]
USERS = {
    "abe": {"attributes": {"branch": ["NL02"]}},
    "ann": {"roles": ["editor"]},
    "bob": {"roles": ["viewer", "guest"]},
    "cy": {"attributes": {"branch": ["Zürich", "NL01"]}},
    "off": {"roles": ["editor"]},
    "root": {"roles": ["admin"]},
}


async def paged(client, **query):
    found, after = [], ""
    while after is not None:
        page = await client.read("admin/who?" + urlencode(query | {"limit": 2, "after": after}))
        found, after = found + page["entries"], page["next"]
    return found


async def test_who_lists_exactly_those_whose_requests_pass(start, database, monkeypatch, travel):
    monkeypatch.setattr(who, "_PAGE_BATCH", 1)  # so that the database skips what it may
    gateway = await start(routes=ROUTES, static_tokens={"billing": SECRET})
    clients = {("billing", "static token"): gateway.client(SECRET)}
    for name, fields in USERS.items():
        clients[name, "user"] = await gateway.signed_in(name, **fields)
        token = await gateway.token(name, lifetime=60 if name == "root" else None)
        clients[name, "API token"] = gateway.client(token)
    await gateway.change("off", active=False)
    await gateway.change("abe", roles=["editor"], role_expiries={"editor": clock.now() + 60})
    travel(61)
    root = clients["root", "user"]
    urls = ["/edit/1", "/read", "/branch/Z%C3%BCrich", "/home?u=cy", "/hook", "/office", "/none"]
    for method, url in [("POST", "/edit/1"), *(("GET", url) for url in urls)]:
        passing = {key for key, one in clients.items() if await one.code(url, method) == 200}
        listed = await paged(root, method=method, url=url)
        assert sorted((one["username"], one["kind"]) for one in listed) == sorted(passing), url
        everyone = await gateway.flows.who.ask(who.Question(method, url)).all()
        assert [entry.as_data() for entry in everyone] == listed
    assert [one["username"] for one in await paged(root, url="/public/a")] == ["anyone"]
    assert {one["step_up"] for one in await paged(root, url="/vault")} == {"a second factor"}
    assert await paged(root, url="/office", address="10.0.0.1")
    for more in ("&".join(f"a={n}" for n in range(520)), "a=%01"):
        listed = await paged(root, url=f"/home?u=cy&{more}")
        assert [one["username"] for one in listed] == ["cy", "root", "cy"]
    assert await clients["ann", "user"].code("/_auth/api/admin/who?url=/") != 200
    for wrong in ("url=x", "url=/&address=x", "url=/&after=x", "url=/&method=1", "url=/_auth/x"):
        assert await root.code(f"/_auth/api/admin/who?{wrong}") == "INVALID_REQUEST"


async def test_rights_too_long_for_the_index_are_told_apart(start, database, monkeypatch):
    monkeypatch.setattr(who, "_PAGE_BATCH", 1)
    gateway = await start(routes=[{"path": "/", "permissions": ["zzz"]}])
    first = await gateway.add_user("a", password=None)
    many = tuple(crypto.digest(str(n)) for n in range(200))
    held = {"b": many, "c": many, "d": (*many, "zzz"), "e": ("zzz",)}
    async with gateway.db.transaction() as tx:
        await users.insert(
            tx, [replace(first, id=one, username=one, permissions=held[one]) for one in held]
        )
    entries, _ = await gateway.flows.who.ask(who.Question("GET", "/")).page("", 10)
    assert [one.username for one in entries] == ["d", "e"]


async def test_provider_groups_grants_and_service_accounts_count(start, database):
    idp = {"issuer": "https://idp.test", "client_id": "us", "role_map": {"sre": ["editor"]}}
    issuer = {"issuer": "https://ci.test", "audience": "us", "role_map": {"deploy": ["editor"]}}
    tools = [{"name": "rm", "roles": ["admin"]}, {"name": "*"}]
    routes = [{"path": "/mcp", "roles": ["editor"], "mcp": {"tools": tools}}]
    gateway = await start(routes=routes, providers={"idp": idp}, jwt_issuers={"ci": issuer})
    root, ann = await gateway.signed_in("root", roles=["admin"]), await gateway.add_user("ann")
    job = replace(ann, id="job", username="job", roles=("editor",), is_service=True)
    now, url = clock.now(), f"{gateway.url}/mcp"
    account = ("a", ann.id, "idp", idp["issuer"], "1", "ann", False, now, "groups", ("sre",))
    client = ("c", "Chat", "registered", url, "notes", ("write",), "sid", None)
    grant = Grant("g", ann.id, None, *client, now, False, False, now, now, now + 60)
    async with gateway.db.transaction() as tx:
        await linked_accounts.save(tx, LinkedAccount(*account))
        await credentials.grants.insert(tx, grant, "digest")
        await users.insert(tx, [job])
        await users.update(tx, replace(ann, provider_roles=("editor",)))

    listed = await paged(root, method="POST", url=url, tool="ls")
    assert [(one["username"], one["kind"], one["reason"]) for one in listed] == [
        ("ann", "user", "role editor from a provider"),
        ("root", "user", "superuser role admin"),
        ("ci", "JWT issuer", "role editor"),
        ("job", "service account", "role editor"),
        ("ann", "OAuth grant", "role editor from a provider"),
    ]
    assert [one["username"] for one in await paged(root, method="POST", url=url, tool="rm")] == [
        "root"
    ]
    unmapped = gateway.settings | {"providers": {"idp": idp | {"role_map": {}}}}
    [change] = (await root.api("admin/diff", {"yaml": yaml.safe_dump(unmapped)})).json["changes"]
    assert (change["change"], change["usernames"]) == ("loss", ["ann"])


async def test_users_are_listed_with_the_credential_that_they_could_get(start):
    routes = [{"path": f"/{via}", "via": [via]} for via in ("session", "jwt", "token")]
    routes += [
        {"path": "/oauth", "via": ["oauth"], "mcp": True},
        {"path": "/mail", "via": ["jwt"], "scopes": ["mail"]},
        {"path": "/either", "via": ["jwt", "token"], "max_age": "1m", "step_up_exempt": ["token"]},
    ]
    idp = {"issuer": "https://idp.test", "client_id": "us"}
    gateway = await start(routes=routes, providers={"idp": idp})
    ann = await gateway.signed_in("ann")
    assert await gateway.client((await ann.api("jwt")).json["access_token"]).code("/jwt") == 200

    async def listed(url):
        audience = gateway.flows.who.ask(who.Question("GET", url))
        entries = await audience.all()
        assert entries == (await audience.page("", 10))[0]
        return [(one.kind, one.step_up) for one in entries]

    assert await listed("/jwt") == [("user", "a JWT")]
    assert await listed("/oauth") == [("user", "an OAuth token")]
    assert await listed("/token") == await listed("/either") == [("user", "an API token")]
    assert await listed("/mail") == []
    await gateway.reload(oauth={"registration": False})
    assert await listed("/oauth") == []
    await gateway.token("ann")
    await gateway.reload(passwords=gateway.settings["passwords"] | {"enabled": False})
    assert (await gateway.client().login("ann")).status == 403
    assert await listed("/session") == await listed("/jwt") == []
    assert await listed("/token") == [("API token", None)]


async def test_the_commands_name_real_users(start, tmp_path):
    gateway = await start(routes=ROUTES[:3])
    await gateway.add_user("ann", roles=["editor"])
    ends = clock.now() + 3600
    await gateway.change("ann", role_expiries={"editor": ends})
    [entry] = json.loads((await gateway.cli("who", "/read", "--json")).stdout)
    assert entry["reason"] == "permission notes.read of role viewer through editor"
    assert entry["expires_at"] == clock.iso(ends)

    new = tmp_path / "elsewhere" / "new.yaml"
    new.parent.mkdir()
    new.write_text(gateway.path.read_text().replace("- editor", "- guest"))
    result = await run_cli("diff", gateway.path, new)
    assert (result.returncode, "against 1 user" in result.stderr) == (1, True)
    assert "LOSS notes /edit/**\n  Who:     1 user: ann" in result.stdout
    result = await run_cli("diff", gateway.path, new, "--roles", "--fail-on", "public", "--json")
    assert result.returncode == 0
    assert [one["usernames"] for one in json.loads(result.stdout)] == [["guest"], ["editor"]]


async def test_with_several_apps_who_says_which_it_judged(start):
    gateway = await start(apps={name: {"hosts": f"{name}.test"} for name in ("one", "two")})
    await gateway.add_user()
    assert "matches two route 1" in (await gateway.cli("who", "http://two.test/")).stderr


async def test_diff_needs_no_database_or_secret_and_creates_none(tmp_path):
    text = "secret_key: ${UNSET}\napps: {a: {routes: [{path: /a, access: %s}, {path: /b}]}}"
    (tmp_path / "new.yaml").write_text(text % "public")
    result = await run_cli("diff", "/dev/stdin", "new.yaml", stdin=text % "deny", cwd=tmp_path)
    assert (result.returncode, "against the roles" in result.stderr) == (1, True)
    assert result.stdout.startswith("NEWLY PUBLIC a /a\n  Who:     anyone\n  Methods: all\n")
    assert [path.name for path in tmp_path.iterdir()] == ["new.yaml"]
    assert (await run_cli("diff", "new.yaml", "new.yaml", cwd=tmp_path)).returncode == 0
    assert (await run_cli("diff", "gone.yaml", "new.yaml", cwd=tmp_path)).returncode == 2


async def test_a_pasted_file_cannot_read_variables_or_files(gateway, monkeypatch, tmp_path):
    monkeypatch.setenv("HIDDEN", "hidden-value")
    root = await gateway.signed_in("root", roles=["admin"])

    async def compare(**changes):
        return await root.api("admin/diff", {"yaml": yaml.safe_dump(gateway.settings | changes)})

    reply = await compare(apps={"notes": {"routes": [{"path": "/${HIDDEN}", "access": "public"}]}})
    assert (reply.status, "never read here" in reply.text) == (400, True)
    assert "hidden-value" not in reply.text
    reply = await compare(apps={"notes": {"routes": [{"path": "/x", "access": "${HIDDEN:-deny}"}]}})
    assert (reply.status, "never read here" in reply.text) == (400, True)
    assert (await compare(database="${DATABASE_URL:-}")).json == {"changes": []}
    missing = str(tmp_path / "missing")
    idp = {"issuer": "https://idp.test", "client_id": "a", "client_secret": f"file:{missing}"}
    reply = await compare(
        static_tokens={"a": f"file:{missing}"},
        providers={"idp": idp | {"ca_file": missing}},
        tls={"cert": missing, "key": missing},
    )
    assert reply.json == {"changes": []}
