"""A refused request is freed at once. The cycle collector runs too rarely to bound large bodies."""

import gc

import pytest
from aiohttp import web

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.mark.parametrize(
    ("target", "headers", "data"),
    [
        ("/private", {}, b"a"),
        ("/_auth/api/login", {"Content-Type": "application/json"}, b'{"a": []}'),
        ("/_auth/api/login", {"Content-Type": "application/json"}, b"{"),
        ("/_auth/login", FORM, b"username=ann&password=wrong"),
        ("/_auth/login", FORM, b"username=%41"),
        ("/_auth/verify/caddy", {}, b"a"),
    ],
)
async def test_no_cycle_holds_a_refused_request(gateway, target, headers, data):
    def requests():
        return sum(type(one) is web.BaseRequest for one in gc.get_objects())

    client = gateway.client()
    gc.collect()
    gc.disable()
    try:
        before = requests()
        for _ in range(6):
            assert (await client.post(target, headers=headers, data=data)).status >= 400
        assert requests() - before <= 1
    finally:
        gc.enable()
