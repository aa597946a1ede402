import asyncio
import threading
from dataclasses import replace

import argon2
import pytest

from gateway.config.accounts import Passwords
from gateway.credentials import hashes
from gateway.credentials.passwords import Hasher
from gateway.credentials.strength import check_strength
from gateway.errors import Code, Refusal
from gateway.model import User
from gateway.store import users
from tests.support.client import PASSWORD

USER = User("1", "annabel.jones", 0, email="aj@example.com")


@pytest.mark.parametrize(
    "password",
    [
        "short",
        "password1234",
        "passwordpassword",
        "123456789012",
        "qwertyuiopas",
        "aaaaaaaaaaaa",
        "Annabel.Jones1",
        "aj@example.com",
    ],
)
def test_short_and_common_passwords_are_refused(password):
    with pytest.raises(Refusal) as caught:
        check_strength(password, USER, 12)
    assert caught.value.code is Code.WEAK_PASSWORD


async def test_long_and_non_ascii_passwords_are_used_whole(gateway):
    password = "只有小写 and no digits " * 30 + "end"
    await gateway.add_user(password=password)
    assert (await gateway.client().login("ann", password)).status == 200
    assert (await gateway.client().login("ann", password[:-1])).status == 401


async def test_the_default_hash_is_argon2id_at_the_owasp_minimum():
    assert (await Hasher(Passwords(), 1).hash("x")).startswith("$argon2id$v=19$m=19456,t=2,p=1$")


async def test_an_unknown_user_costs_a_hash_too_and_off_the_event_loop(monkeypatch):
    threads = []
    monkeypatch.setattr(
        argon2.PasswordHasher, "hash", lambda *_: threads.append(threading.get_ident())
    )
    with pytest.raises(Refusal):
        await Hasher(Passwords(), 1).verify(None, "guess")
    assert len(threads) == 1 and threads != [threading.get_ident()]


async def test_checks_beyond_the_queue_are_refused():
    hasher = Hasher(Passwords(hash_memory="8KB"), queue=2)
    results = await asyncio.gather(*(hasher.hash("x") for _ in range(5)), return_exceptions=True)
    assert [getattr(result, "code", None) for result in results] == [None] * 3 + [
        Code.OVERLOADED
    ] * 2


def argon2_hash(costs):
    return f"$argon2id$v=19${costs}${'A' * 22}${'A' * 43}"


@pytest.mark.parametrize(
    ("stored", "reason"),
    [
        (argon2_hash("m=131073,t=1,p=1"), "129MB .* `passwords.max_hash_memory`"),
        ("argon2" + argon2_hash("m=1048576,t=1,p=1"), "`passwords.max_hash_memory`"),
        (argon2_hash("m=65536,t=1,p=65"), "with lanes outside"),
        (argon2_hash("m=512,t=10000,p=64"), "lanes times passes"),
        (argon2_hash("m=131072,t=65,p=1"), "memory times passes"),
    ],
)
def test_each_cost_of_an_argon2_hash_is_bounded(stored, reason):
    assert hashes.checker(argon2_hash("m=131072,t=4,p=8"), Passwords())
    with pytest.raises(hashes.Unverifiable, match=reason):
        hashes.checker(stored, Passwords())


async def test_our_own_hashes_may_take_more_than_imported_ones():
    hasher = Hasher(Passwords(hash_memory="64KB", max_hash_memory="8KB"), 1)
    stored = await hasher.hash(PASSWORD)
    assert await hasher.verify(stored, PASSWORD) == stored


async def test_an_import_refuses_a_hash_that_takes_too_much_memory(gateway, tmp_path):
    (tmp_path / "f").write_text(f"ann:{argon2_hash('m=1048576,t=1,p=1')}\n")
    result = await gateway.cli("user", "import", tmp_path / "f", check=False)
    assert result.returncode and "1024MB for each check" in result.stderr
    gateway.write(passwords={"max_hash_memory": "1GB"})
    assert "Imported 1 user." in (await gateway.cli("user", "import", tmp_path / "f")).stdout


async def test_a_stored_hash_above_the_bound_is_not_computed_until_it_is_raised(
    start, monkeypatch, capfd
):
    gateway = await start(passwords={"max_hash_memory": "32KB"})
    await gateway.add_user("bob")
    wrong = await gateway.client().login("bob", "wrong")
    costly = argon2.PasswordHasher(1, 64, 1).hash(PASSWORD)
    user = replace(await gateway.add_user(), password_hash=costly)
    async with gateway.db.transaction() as tx:
        await users.update(tx, user)
    with monkeypatch.context() as patch:
        patch.delattr(argon2.PasswordHasher, "verify")
        refused = await gateway.client().login("ann", PASSWORD)
    assert (refused.status, refused.code) == (wrong.status, wrong.code)
    assert len(refused.text) == len(wrong.text)
    log = capfd.readouterr().err
    assert "a password was not checked" in log and "passwords.max_hash_memory" in log
    checked = await gateway.cli("check", "--live", check=False)
    assert "database: ann cannot sign in with a password" in checked.stdout
    await (await start(passwords={"max_hash_memory": "64KB"})).login("ann")
