"""Inputs whose handling would take time out of all proportion to their size."""

import unicodedata

import pytest

from tests.support import device

# Sorting these into canonical order takes time that grows with the square of their number.
MARKS = "a" + "\u0301" * 2000 + "\u0316" * 2000


@pytest.fixture
def normalized(monkeypatch):
    """The length of each text that was normalised."""
    lengths, real = [0], unicodedata.normalize
    monkeypatch.setattr(unicodedata, "normalize", lambda f, t: lengths.append(len(t)) or real(f, t))
    return lengths


async def test_a_long_run_of_combining_marks_is_never_normalised(gateway, normalized):
    ann, stranger = await gateway.signed_in(), gateway.client()
    assert (await stranger.login(MARKS)).code == "INVALID_CREDENTIALS"
    assert (await stranger.login("ann", MARKS)).code == "INVALID_CREDENTIALS"
    assert (await ann.api("profile", {"name": MARKS}, "PATCH")).code == "INVALID_REQUEST"
    assert max(normalized) < 300


async def test_a_long_password_with_accents_is_still_normalised(gateway):
    await gateway.add_user(password="Zoë and Chloé " * 60)
    await gateway.login("ann", unicodedata.normalize("NFD", "Zoë and Chloé " * 60))


async def test_thousands_of_scopes_are_refused_before_each_is_read(gateway, normalized):
    assert (await device.begin(gateway, scope="a " * 5000))["error"] == "invalid_scope"
    assert len(normalized) < 10


@pytest.mark.parametrize("target", ["/public/x", "/private", "/_auth/healthz"])
async def test_more_cookies_than_any_browser_keeps_are_refused(gateway, target):
    client = gateway.client()
    assert (await client.get(target, {"Cookie": "a=1; " * 400})).status in (200, 401)
    assert await client.code(target, headers={"Cookie": ";" * 9000}) == "HEADERS_TOO_LARGE"
