import asyncio
import threading

import argon2
import pytest

from gateway.config.accounts import Passwords
from gateway.credentials.passwords import Hasher
from gateway.credentials.strength import check_strength
from gateway.errors import Code, Refusal
from gateway.model import User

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
