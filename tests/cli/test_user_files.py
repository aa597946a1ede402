import base64
import hashlib
import re
import stat

import bcrypt
import pytest
from django.contrib.auth import hashers
from hypothesis import given
from hypothesis import strategies as st

from gateway import textfile
from gateway.config.accounts import Passwords
from gateway.credentials import hashes
from gateway.errors import Problem
from gateway.flows.users import files
from gateway.services import csv_files
from tests.support.client import PASSWORD

CLEAN = "username,email,name,roles\nann,ann@example.com,Zoë,editor viewer\nbob,,,\n"
BCRYPT = bcrypt.hashpw(PASSWORD.encode(), bcrypt.gensalt(4)).decode()


def read(data):
    sheet = files.read(textfile.decode_spreadsheet(data, "file", None), None)
    assert sheet.faults == []
    return [files.parse(cells, lambda _, cell: re.findall(r"\w+", cell)) for _, cells in sheet.rows]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode("cp1252"),
        ("Users, by email\n\n" + CLEAN.replace("\n", "\n,,,\n")).encode(),
        'Roles, Name ,E-Mail,USER,\n"editor, viewer", Zoë,ann@example.com,ann\n,,,bob'.encode(),
    ],
)
def test_a_file_as_people_save_it_reads_as_a_clean_one(data):
    assert read(data) == read(CLEAN.encode()) and read(data)[0]["name"] == "Zoë"


def test_a_file_that_could_be_misread_is_refused():
    with pytest.raises(Problem, match="--encoding"):
        read("username,name\nann,Мария\n".encode("cp1251"))
    assert "not closed" in files.read('username,x\nann,"5 inch\nbob,x\n', None).faults[0][1]
    assert "ends before `apps`" in files.read("username,apps\nann\n", None).warnings[0][1]
    assert "no header" in files.read("ann,user\nbob,editor\n", None).faults[0][1]


@given(st.lists(st.text("a'\"=+-@;, é", min_size=1).map(str.strip).filter(bool), min_size=1))
def test_a_defused_cell_reads_back_as_it_was(cells):
    assert list(csv_files.rows(csv_files.to_csv([cells]), 0, ",")) == [(1, cells)]


def passlib_pbkdf2(digest):
    salt = b"\xfb\xef\xbe salt"
    parts = salt, hashlib.pbkdf2_hmac(digest, PASSWORD.encode(), salt, 10)
    encoded = (base64.b64encode(part, b"./").decode().rstrip("=") for part in parts)
    return f"$pbkdf2-{digest}$10$".replace("-sha1", "") + "$".join(encoded)


@pytest.mark.parametrize(
    "stored",
    [
        BCRYPT,
        BCRYPT.replace("$2b$", "$2y$"),
        hashers.PBKDF2PasswordHasher().encode(PASSWORD, "salt", 10),
        hashers.PBKDF2SHA1PasswordHasher().encode(PASSWORD, "salt", 10),
        hashers.BCryptPasswordHasher().encode(PASSWORD, b"$2b$04$" + b"." * 22),
        hashers.BCryptSHA256PasswordHasher().encode(PASSWORD, b"$2b$04$" + b"." * 22),
        hashers.Argon2PasswordHasher().encode(PASSWORD, "a longer salt"),
        *map(passlib_pbkdf2, ["sha1", "sha256", "sha512"]),
        # Made by passlib and Werkzeug themselves.
        "$bcrypt-sha256$v=2,t=2b,r=4$tbz.4xqCSUCgEFavLufNU.$9B0BEkMBQPXS1NrcuSaP6KuYqzajcsC",
        "$bcrypt-sha256$2b,4$q0KUKueWTgbEgp3h9QZiN.$lLkdvUJUss1QnbRcguT8jQrcaoxheFa",
        "$pbkdf2-sha256$10$AoDwvhdizFmr9T7HGCNEiA$y0awyV4kkeWZlNEPhUKc4PWlX4mmOdOUDRXL4/gg8.Y",
        "pbkdf2:sha256:10$pxHn0Mlqf7sEwJJw$f4fc2c2e3ae2e1f1641a19db30"
        "ad385246e59d34ec5035f64ca701362fc83506",
    ],
    ids=range(14),
)
def test_other_systems_hashes_verify(stored):
    check = hashes.checker(stored, Passwords())
    assert check(PASSWORD.encode()) and not check(b"wrong" * 30)


async def test_an_htpasswd_user_signs_in_and_gets_an_argon2id_hash(gateway, tmp_path):
    (tmp_path / "f").write_text(f"# staff\nann:{BCRYPT}\nbob:$apr1$salt$0123456789012345678901\n")
    failed = await gateway.cli("user", "import", tmp_path / "f", check=False)
    assert (
        "line 3: The password hash of bob cannot be verified: it is Apache's MD5" in failed.stderr
    )
    await gateway.cli("user", "import", tmp_path / "f", "--drop-unknown-hashes")
    assert (await gateway.client().login("ann", "wrong")).code == "INVALID_CREDENTIALS"
    await gateway.login("ann")
    assert (await gateway.flows.users.get("ann")).password_hash.startswith("$argon2id$")
    await gateway.login("ann")


async def test_each_bad_line_is_named_and_nothing_is_imported(gateway, tmp_path):
    await gateway.add_user("taken")
    rows = [
        "good,,",
        "x,editer,",
        "",
        "GOOD,,",
        "taken,,",
        "y,,hunter2hunter2",
        "a b,,",
        "z,,,more",
    ]
    (tmp_path / "f").write_text("\n".join(["Title", "username,roles,password", *rows]))
    result = await gateway.cli("user", "import", tmp_path / "f", check=False)
    named = [line.split(": ")[1] for line in result.stderr.splitlines()[:-1]]
    assert named == [f"line {number}" for number in (4, 6, 7, 8, 9, 10)]
    assert result.returncode == 1 and "hunter2" not in result.stderr
    (tmp_path / "f").write_text(CLEAN)
    assert "2 users" in (await gateway.cli("user", "import", tmp_path / "f", "--dry-run")).stdout
    assert len(await gateway.flows.users.all()) == 1


async def test_export_then_import_loses_nothing(start, database, tmp_path):
    source, target = await start(), await start(database="", data_dir="other")
    odd = {"name": '=Zoë "李"; -x', "phone": "+31 20 1", "attributes": {"a": ["x;=y", "1,2|3"]}}
    await source.add_user(email="a@example.com", email_verified=False, roles=["editor"], **odd)
    await source.add_user("bob", None, apps=[], active=False, permissions=["x.y", "z"])
    await source.cli("user", "export", tmp_path / "users.csv")
    assert stat.S_IMODE((tmp_path / "users.csv").stat().st_mode) == 0o600
    await target.cli("user", "import", tmp_path / "users.csv")
    listed = [(await one.cli("user", "list", "--json")).stdout for one in (source, target)]
    assert listed[0] == listed[1]
    await target.login("ann")
    again = await source.cli("user", "import", tmp_path / "users.csv", "--skip-existing")
    assert "skipped 2" in again.stdout
