"""Each format is recognised by its content, keeps passwords, and grants no more than it did."""

import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest
from werkzeug.security import generate_password_hash

from gateway.config.accounts import Passwords
from gateway.credentials import hashes
from gateway.errors import Problem
from gateway.flows.users import files
from gateway.flows.users.bulk_import import Options
from gateway.flows.users.formats import keycloak_roles
from gateway.model import Actor
from tests.support.client import PASSWORD

SAMPLES = Path(__file__).parent / "samples"
EDITORS = {"Content Editors": "editor", "admin": "admin"}


def sample(name):
    return (SAMPLES / name).read_text()


async def run(gateway, data, dry_run=True, **options):
    flows, data = gateway.flows, data.encode() if isinstance(data, str) else data
    options = Options(dry_run=dry_run, **options)
    return await flows.user_import.run(flows.config, flows.email_links, Actor("t"), data, options)


async def users_of(gateway, data, *names, **options):
    plan = (await run(gateway, data, **options)).plan
    assert plan.faults == []
    return [tuple(getattr(user, name) for name in names) for user in plan.users]


async def faults(gateway, data, **options):
    result = await run(gateway, data, dry_run=False, **options)
    assert not result.imported and await gateway.flows.users.all() == []
    return "\n".join(f"{number}: {message}" for number, message in result.plan.faults)


def workbook(*rows, title_sheet=False):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    if title_sheet:
        book.active.append(["Read me"])
    sheet = book.create_sheet() if title_sheet else book.active
    for row in rows:
        sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def rewritten(data, old, new):
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return saved.getvalue()


@pytest.mark.parametrize("name", ["authelia.yml", "keycloak.json", "django.json", "mbkauthe.csv"])
async def test_users_move_with_their_passwords(gateway, name):
    result = await run(gateway, sample(name), dry_run=False, role_map=EDITORS)
    assert result.plan.format.lower().startswith(name.partition(".")[0]) and result.imported
    ann, bob, root = await gateway.flows.users.all()
    assert (ann.name, ann.email, ann.active) == ("Zoë Müller", "ann@example.com", True)
    assert ann.roles == (() if name == "mbkauthe.csv" else ("editor",))
    assert (bob.active, bob.roles, bob.password_hash, bob.email) == (False, (), None, None)
    assert root.roles == ("admin",) and [u.username for u in result.administrators] == ["root"]
    assert (await gateway.client().login("ann", "wrong")).status == 401
    for user in (ann, root):
        await gateway.login(user.username)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("[a-z]*")), ids=lambda path: path.name)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_sample_reads_the_same_however_it_is_saved(path, encoding):
    saved = path.read_text().replace("\n", "\r\n").encode(encoding)
    found, clean = files.read_bytes(saved, "f", None, None, {}), files.read(path.read_text(), None)
    assert found.rows == clean.rows != [] and found.faults == []


async def test_directories_give_joined_names_and_a_status(gateway):
    for name, first in (("entra.csv", "ann@corp.example"), ("google.csv", "ann@example.com")):
        header, _, rest = sample(name).partition("\n")
        for text in (sample(name), f"{header.upper()}\n{rest}".replace(",", " ; ")):
            assert await users_of(gateway, text, "username", "email", "name", "active") == [
                (first, "ann@example.com", "Zoë Müller", True),
                ("bob@example.org", "bob@example.org", "Bob B", False),
            ]
    template = (
        "version:v1.0\nUser name [userPrincipalName] Required,Initial password [passwordProfile] "
        "Required,Block sign in (Yes/No) [accountEnabled] Required\na@x.test,pw,No\nb@x.test,pw,Yes"
    )
    found = await users_of(gateway, template, "active", "password_hash")
    assert found == [(True, None), (False, None)]


async def test_mbkauthe_users_keep_to_their_apps(start):
    gateway = await start(apps={"notes": {"upstream": "http://127.0.0.1:9"}})
    for text in (sample("mbkauthe.csv"), sample("mbkauthe.csv").replace("portal", "*")):
        assert await users_of(gateway, text, "apps") == [(("notes",),), ((),), (("*",),)]
    warnings = str((await run(gateway, sample("mbkauthe.csv"))).plan.warnings)
    assert "'portal'" in warnings and "'Password'" in warnings and "secret" not in warnings


async def test_a_group_that_only_sounds_like_an_administrator_makes_none(gateway):
    for name, group in (
        ("django.json", "admin"),
        ("keycloak.json", "admin"),
        ("authelia.yml", "admin"),
        ("keycloak.json", "finance/admin"),
        ("authelia.yml", "editor, admin"),
        ("authelia.yml", "Admin"),
    ):
        text = sample(name).replace("Content Editors", group)
        assert "--map-role" in await faults(gateway, text)
        found = await users_of(gateway, text, "roles", role_map=EDITORS | {group: "admin"})
        assert found[0] == (("admin",),)
    text = sample("django.json").replace("Content Editors", "is_superuser")
    assert "rename it" in await faults(gateway, text)


async def test_only_built_in_power_makes_an_administrator_unasked(gateway):
    def realm(name, **user):
        return json.dumps({"realm": name, "users": [{"username": "a", **user}]})

    for text in (
        "userPrincipalName,groups\na@x.test,admin\n",
        "Email Address [Required],Groups\na@x.test,admin\n",
        realm("shop", realmRoles=["admin"]),
        realm("master", groups=["/admin"]),
    ):
        assert "would make an administrator" in await faults(gateway, text)
    for text in (realm("master", realmRoles=["admin"]), "username,groups\na,admin\n"):
        assert await users_of(gateway, text, "roles") == [(("admin",),)]


async def test_a_django_role_field_adds_to_the_groups(gateway):
    def dump(role):
        user = {"username": "a", "password": "", "is_superuser": True, "groups": [["viewer"]]}
        return json.dumps([{"model": "shop.user", "fields": user | {"role": role}}])

    for column_map, expected in (
        ({}, {"admin", "editor", "viewer"}),
        ({"groups": ""}, {"admin", "editor"}),
        ({"role": "attr:role"}, {"admin", "viewer"}),
    ):
        [(roles,)] = await users_of(gateway, dump("editor"), "roles", column_map=column_map)
        assert set(roles) == expected
    assert "would make an administrator" in await faults(gateway, dump("admin"))
    assert "rename it" in await faults(gateway, dump("is_superuser"))


@pytest.mark.parametrize("separator", [",", ", ", "\t", "|", '","'])
def test_columns_before_an_address_are_not_a_name(separator):
    for cells in (["bob", "disabled", "Bob <b@b.c>"], ["disabled", "Bob <b@b.c>"], ["x", "b@b.c"]):
        found = files.read(separator.join(cells), None)
        assert found.faults and not found.rows


def test_a_workbook_cannot_multiply_its_text():
    def shared(length, uses):
        data = workbook(["username"], *[["TEXT"]] * uses)
        data = rewritten(data, b't="inlineStr"><is><t>TEXT</t></is>', b't="s"><v>0</v>')
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
        part = f'<Override PartName="/xl/s.xml" ContentType="{kind}"/><Override'
        saved = io.BytesIO(rewritten(data, b"<Override", part.encode()))
        with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
            space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
            archive.writestr(
                "xl/s.xml", f'<sst xmlns="{space}"><si><t>{"x" * length}</t></si></sst>'
            )
        return saved.getvalue()

    for data, message in (
        (shared(32_768, 1), "row 2: a cell has more than 32,767"),
        (shared(32_767, 200), "too much text"),
        (workbook({1: "username", 16_000: "x"}, *[["a"]] * 20), "too many rows or columns"),
    ):
        with pytest.raises(Problem, match=message):
            files.read_bytes(data, "f", None, None, {})


def test_other_formats_cannot_multiply_their_text():
    long = "x" * 30_000
    group = {"model": "auth.group", "pk": 1, "fields": {"name": long}}
    user = {"model": "u", "fields": {"username": "a", "password": "", "last_login": None}}
    user["fields"]["groups"] = [1]
    for text, message in (
        (f"users:\n  a:\n    name: &a {long}\n    groups: [{'*a,' * 80}]", "too much text"),
        (json.dumps([group, user]), "longer than"),
        (json.dumps([{"username": "a", "clientRoles": {long: ["a"]}}]), "Keycloak's form"),
    ):
        assert message in str(files.read(text, None).faults)


async def test_keycloak_gives_only_what_is_asked_for(gateway):
    text, names = sample("keycloak.json"), ("roles", "attributes", "email_verified")
    ann, bob, _ = await users_of(gateway, text, *names, role_map=EDITORS)
    assert ann == (("editor",), {}, True) and bob == ((), {}, False)
    maps = {"role_map": EDITORS | {"wiki:admin": "viewer"}}
    maps["column_map"] = {"attributes.branch": "attr:branch"}
    ann, _, _ = await users_of(gateway, text, *names, **maps)
    assert ann == (("editor", "viewer"), {"branch": ("NL01", "a|b")}, True)
    user = json.loads(text)["users"][2] | {"requiredActions": ["UPDATE_PASSWORD"]}
    del user["enabled"]
    assert await users_of(
        gateway, json.dumps([user]), "password_hash", "active", role_map=EDITORS
    ) == [(None, False)]


def keycloak_realm(*users, **parts):
    listed = [{"username": f"u{number}"} | user for number, user in enumerate(users)]
    return json.dumps({"realm": "shop", "users": listed} | parts)


def composite(name, *roles, **of_clients):
    return {"name": name, "composites": {"realm": roles, "client": of_clients}}


async def test_keycloak_roles_come_through_groups_and_composite_roles(gateway):
    desk = {"name": "desk", "path": "/staff/desk", "clientRoles": {"wiki": ["writer"]}}
    text = keycloak_realm(
        {"groups": ["/staff/desk"]},
        {"groups": ["/staff"]},
        {"realmRoles": ["default-roles-shop"]},
        {"realmRoles": ["staff"]},
        groups=[{"name": "staff", "realmRoles": ["viewer", "unheard-of"], "subGroups": [desk]}],
        roles={
            "realm": [
                composite("default-roles-shop", "loop", account=["view-profile"]),
                composite("loop", "default-roles-shop", "visitor"),
            ],
            "client": {"wiki": [composite("writer", "editor")]},
        },
    )
    role_map = {"staff": "", "staff/desk": "", "visitor": "guest"}
    found = await users_of(gateway, text, "roles", role_map=role_map)
    assert found == [(("editor", "viewer"),), (("viewer",),), (("guest",),), ((),)]


async def test_an_inherited_keycloak_role_makes_no_administrator_unasked(gateway):
    text = keycloak_realm(
        {"realmRoles": ["editor"]}, roles={"realm": [composite("editor", "admin")]}
    )
    assert "would make an administrator" in await faults(gateway, text)
    found = await users_of(gateway, text, "roles", role_map={"admin": "admin"})
    assert found == [(("editor", "admin"),)]


async def test_a_keycloak_name_that_only_resembles_another_gets_nothing_of_it(gateway):
    editors = [{"name": "editor", "realmRoles": [" admin"]}]
    for text in (
        keycloak_realm({"groups": ["/admin "]}, realm="master"),
        keycloak_realm({"groups": ["/editor"]}, realm="master", groups=editors),
    ):
        assert "would make an administrator" in await faults(gateway, text)
    text = keycloak_realm({"clientRoles": {"wiki": ["admin"]}}, {"groups": ["/wiki:admin"]})
    assert "rename one" in await faults(gateway, text, role_map={"wiki:admin": "admin"})


async def test_a_keycloak_realm_that_cannot_be_followed_says_so(gateway, monkeypatch):
    member = {"groups": ["/editor"]}
    warnings = (await run(gateway, keycloak_realm(member))).plan.warnings
    assert "--users realm_file" in str(warnings)
    for groups in ("editor", [{"name": 1}], [{"name": "a"}] * 2, [{"name": "a" * 3000}]):
        assert "Keycloak's form" in await faults(gateway, keycloak_realm(member, groups=groups))
    monkeypatch.setattr(keycloak_roles, "MAX_STEPS", 3)
    groups = [{"name": "editor", "realmRoles": ["a", "b"]}]
    assert "split the file" in await faults(gateway, keycloak_realm(member, member, groups=groups))


async def test_text_in_an_authelia_file_stays_text(gateway):
    text = "users:\n  007:\n    displayname: ${HOME}\n  no:\n    displayname: No\n"
    assert await users_of(gateway, text, "username", "name") == [("007", "${HOME}"), ("no", "No")]


async def test_lists_of_addresses(gateway):
    for data in (
        "# team\n\nLee, Ann <ann@example.com>\nbob@example.com,\n",
        '"Lee, Ann" <ann@example.com>; bob@example.com',
        workbook(["Lee, Ann <ann@example.com>"], [], ["bob@example.com"]),
    ):
        found = await users_of(gateway, data, "username", "name")
        assert found == [("ann@example.com", "Lee, Ann"), ("bob@example.com", None)]


async def test_a_workbook_reads_like_its_csv(gateway):
    rows = ["Staff"], [], ["Username", "Enabled", "Roles"], [1001, False], ["ann", "=1=1", "editor"]
    data = workbook(*rows, title_sheet=True)
    with pytest.raises(Problem, match="row 5: a formula has no result"):
        await run(gateway, data)
    data = rewritten(rewritten(data, b"<v />", b"<v>1</v>"), b"<v></v>", b"<v>1</v>")
    found = await users_of(gateway, data, "username", "active", "roles")
    assert found == [("1001", False, ()), ("ann", True, ("editor",))]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 3_000_000, "unpacks to"),
        (b'<row r="2"', b'<row r="99999999"', "too many rows"),
        (b"</sheetData>", b'<row><c r="XFD3"/></row>' * 9 + b"</sheetData>", "too many rows"),
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet', "damaged"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["size", "rows", "columns", "entity", "broken"],
)
def test_a_workbook_is_bounded(old, new, message, monkeypatch):
    monkeypatch.setattr("gateway.flows.users.formats.xlsx._MAX_ROWS", 10_000)
    with pytest.raises(Problem, match=message):
        files.read_bytes(rewritten(workbook(["username"], ["ann"]), old, new), "f", None, None, {})


async def test_bad_input_imports_nothing(gateway):
    for text, message in {
        '[{"username": "a"},\n{"username": ': "2: this is not valid JSON",
        '[{"username": "a", "active": false, "active": true}]': "same key twice",
        '[{"username": "a", "apps": null}]': "no app 'null'",
        '[{"username": "a", "active": null}]': "unknown",
        '[{"username": "a", "name": "\\ud800"}]': "not valid Unicode",
        "[{}," + "[" * 100_000: "cannot be read",
        '{"realm": "x"}': "neither a list",
        "[]": "no users",
        json.dumps([{str(n): 1 for n in range(201)}]): "more than 200 fields",
        '[{"username": "a", "realmRoles": "admin"}]': "not in Keycloak's form",
        '[{"username": "a", "credentials": [{"type": "password", "value": "x"}]}]': "plain text",
        sample("django.json").replace("auth.group", "other"): "--natural-foreign",
        "users:\n  a: {disabled: true}\n  a: {disabled: false}\n": "3: duplicate key",
        "users:\n  a: {disabled: maybe}\n": "unknown",
        "users:\n  a: &a {a: *a}": "endless",
        "a@x.test\nb@x.test,suspended\n": "2: expected one e-mail address",
        "a@x.test,boss@x.test\nb@x.test,chief@x.test\n": "1: expected one e-mail address",
        "a@x.test; A@x.test": "is also on line 1",
        "Kennung,Rolle\nann,editor\n": "--map THEIRS=username",
        "username,rolez\nann,editor\n": '--map "rolez=COLUMN"',
    }.items():
        assert message in await faults(gateway, text), text[:80]


async def test_headings_and_roles_can_be_mapped(gateway):
    text = 'Kennung;Login;Gruppen;Gesperrt\nann;x;"CN=A,OU=b|Alle";no\nbob;y;viewer, alle;yes\n'
    columns = {"kennung": "username", "Gruppen": "groups", "Gesperrt": "disabled"}
    roles = {"CN=A,OU=b": "editor,viewer", "Alle": ""}
    maps = {"column_map": columns, "role_map": roles}
    assert await users_of(gateway, text, "username", "roles", "active", **maps) == [
        ("ann", ("editor", "viewer"), True),
        ("bob", ("viewer",), False),
    ]
    misspelt = {"column_map": columns | {"Gespert": "disabled"}, "role_map": roles}
    assert "did you mean `Gesperrt`" in await faults(gateway, text, **misspelt)
    for cell in ("ROOT", "viewer;editor|root"):
        assert await faults(gateway, f"user,roles\na,{cell}\n", role_map={"root": "admin"})
    for wrong in ({"column_map": {"a": "usrname"}}, {"role_map": {"a": "Admin"}}):
        with pytest.raises(Problem, match="did you mean"):
            await run(gateway, "username\nann\n", **wrong)


@pytest.mark.parametrize("method", ["scrypt", "pbkdf2:sha256:10", "pbkdf2:sha512:10"])
def test_werkzeugs_hashes_verify(method):
    [(_, cells)] = files.read(f"ann:{generate_password_hash(PASSWORD, method)}\n", None).rows
    check = hashes.checker(cells["password_hash"], Passwords())
    assert check(PASSWORD.encode()) and not check(b"wrong")


def test_authelias_form_of_scrypt_verifies():
    _, salt, key = generate_password_hash(PASSWORD, "scrypt:16:8:2").split("$")
    parts = map(hashes.unpadded, (salt.encode(), bytes.fromhex(key)[:32]))
    check = hashes.checker("$scrypt$ln=4,r=8,p=2$" + "$".join(parts), Passwords())
    assert check(PASSWORD.encode()) and not check(b"wrong")


@pytest.mark.parametrize(
    ("costs", "reason"),
    [
        ("262144:8:1", "256MB for each check"),
        ("131072:8:9", "N times r times p"),
        ("2:100000:1", "block size"),
        ("2:1:100000", "parallelism"),
        ("1000:8:1", "damaged"),
        ("65536:1:1", "damaged"),
    ],
)
def test_a_costly_or_impossible_scrypt_hash_is_refused(costs, reason):
    with pytest.raises(hashes.Unverifiable, match=reason):
        hashes.checker(f"scrypt:{costs}$salt${'0' * 128}", Passwords())


async def test_a_dry_run_shows_the_first_users_and_an_import_prints_invitations(gateway):
    arguments = [
        "user",
        "import",
        "-",
        "--invite",
        "--map",
        "Wer=username",
        "--map-role",
        "a=b=editor",
    ]
    text = "Wer,role,active\nu0,a=b,\nu1,,no\n" + "".join(f"u{n},,\n" for n in range(2, 7))
    shown = (await gateway.cli(*arguments, "--dry-run", stdin=text)).stdout
    assert "Format: CSV." in shown and "Would invite 6 users." in shown and "token=" not in shown
    assert shown.splitlines()[-5].split() == ["u0", "-", "-", "editor", "*", "yes", "no"]
    printed = (await gateway.cli(*arguments, stdin=text)).stdout
    links = dict(line.split("\t") for line in printed.splitlines() if "\t" in line)
    assert list(links) == ["u0", "u2", "u3", "u4", "u5", "u6"]
    assert (await gateway.client().get(links["u0"])).status == 200


async def test_invitations_are_mailed_only_to_those_without_a_password(start, mailbox):
    gateway = await start(mail=mailbox.settings)
    stored = generate_password_hash(PASSWORD, "pbkdf2:sha256:10")
    text = f"email,password\nann@example.com,\nbob@example.com,{stored}\n"
    result = await gateway.cli("user", "import", "-", "--invite", stdin=text)
    assert "Mailed 1 invitation." in result.stdout and "token=" not in result.stdout
    assert (await mailbox.next())["To"] == "ann@example.com"


async def test_our_own_json_imports_again(gateway):
    rights = {"roles": ["editor"], "apps": [], "attributes": {"a": ["x|y"]}, "active": False}
    ann = await gateway.add_user("ann", None, email="a@example.com", email_verified=False, **rights)
    listed = (await gateway.cli("user", "list", "--json")).stdout
    await gateway.flows.users.remove(Actor("t"), "ann")
    names = ("id", "email_verified", *rights)
    assert await users_of(gateway, listed, *names) == [tuple(getattr(ann, n) for n in names)]


async def test_postgresql_learns_the_size_of_a_large_import_at_once(database, gateway):
    await run(gateway, "username\n" + "".join(f"u{n}\n" for n in range(1000)), dry_run=False)
    assert await gateway.db.value("SELECT COUNT(*) FROM users") == 1000
    if database:
        estimate = "SELECT reltuples FROM pg_class WHERE oid = 'users'::regclass"
        assert await gateway.db.value(estimate) == 1000
