"""What a client can make the gateway's own endpoints parse is bounded."""

import asyncio
import json
from urllib.parse import parse_qsl

import aiohttp
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.errors import Refusal
from gateway.services.pacing import Pacer
from gateway.web import bodies
from tests.support.system import ROOT

FORM = "multipart/form-data; boundary=b"
END = b"--b--\r\n"


def part(content=b"x", *headers, options=b'name="picture"; filename="a.png"'):
    head = [b"--b", b"Content-Disposition: form-data; " + options, *headers]
    return b"\r\n".join([*head, b"", content, b""])


async def test_a_picture_arrives_whole_through_the_form(gateway):
    ann, picture = await gateway.signed_in(), (ROOT / "docs/images/sign-in.png").read_bytes()
    form = aiohttp.FormData()
    form.add_field("picture", picture, filename='Zoë; "1".png')
    assert (await ann.post("/_auth/account/picture", data=form)).status == 303
    assert (await ann.get("/_auth/api/profile/picture")).body == picture


@given(st.lists(st.sampled_from([b"\r\n", b"\r", b"-", b"--", b"--c", b"\0", b"\xff"])))
def test_a_file_stays_bytes_and_a_field_becomes_text(pieces):
    content = b"".join(pieces)
    body = part(content) + part("zoë".encode(), options=b"name=note") + END
    assert bodies.parse_form(FORM, body) == [("picture", content), ("note", "zoë")]


HOSTILE_FORMS = {
    "nested": (FORM, part(b"--c--", b"Content-Type: Multipart/mixed; boundary=c") + END, "nested"),
    "many parts": (FORM, part() * 9 + END, "parts"),
    "near boundaries": (FORM, part(b"\r\n--b-x" * 140_000) + END, "parts"),
    "many headers": (FORM, part(b"x", *[b"A: b"] * 6) + END, "malformed"),
    "long header": (FORM, part(options=b"name=a" + b";" * 3000) + END, "malformed"),
    "long field": (FORM, part(b"x" * 70_000, options=b"name=a") + END, "too long"),
    "long type": (FORM + ";" * 60_000, part() + END, "boundary"),
    "no boundary": ("multipart/form-data", part() + END, "boundary"),
    "cut short": (FORM, part(), "incomplete"),
    "only line ends": (FORM, b"\r\n" * 500_000, "incomplete"),
    "junk": (FORM, b"junk", "malformed"),
    "NUL": (FORM, part(b"\0", options=b"name=a") + END, "NUL"),
    "escaped NUL": ("", b"a=%00", "NUL"),
    "escapes": ("", b"a=" + b"%41" * 300_000, "escapes"),
    "fields": ("", b"a&" * 30_000, "fields"),
}


@pytest.mark.parametrize("name", HOSTILE_FORMS)
def test_a_hostile_form_is_refused_by_name_and_logs_nothing(name, caplog):
    content_type, body, cause = HOSTILE_FORMS[name]
    with pytest.raises(Refusal, match=cause):
        bodies.parse_form(content_type, body)
    assert caplog.records == []


@given(st.lists(st.sampled_from([*"&=+%aé;", "%41", "%C3", "%a9", "%2b", "%26"])).map("".join))
def test_a_form_is_read_as_the_standard_library_reads_it(encoded):
    assert bodies.parse_pairs(encoded) == parse_qsl(encoded, keep_blank_values=True)


HOSTILE_JSON = {
    "tiny values": ('{"a":[' + "1," * 30_000 + "1]}", "too many values"),
    "nested": ('{"a":' + "[" * 100 + "]" * 100 + "}", "nested"),
    "nested past the stack": ("[" * 60_000, "INVALID_JSON"),
    "long number": ('{"a":' + "9" * 4000 + "}", "number"),
    "longer number": ('{"a":' + "9" * 60_000 + "}", "INVALID_JSON"),
    "infinite number": ('{"a":1e999}', "number"),
    "not a number": ('{"a":NaN}', "number"),
}


@pytest.mark.parametrize("name", HOSTILE_JSON)
async def test_hostile_json_gets_a_short_refusal(gateway, name):
    body, cause = HOSTILE_JSON[name]
    reply = await gateway.client().post("/_auth/api/login", data=body)
    assert reply.status == 400 and cause in reply.text and len(reply.body) < 500


async def test_hundreds_of_faults_are_counted_and_not_described(gateway):
    reply = await (await gateway.signed_in()).api("tokens", {"name": "x", "scopes": [1] * 400})
    assert reply.code == "INVALID_REQUEST" and "400 values are wrong" in reply.text


async def test_a_body_may_come_in_chunks_but_not_in_thousands(gateway):
    async def send(text):
        chunks = b"".join(b"1\r\n%c\r\n" % byte for byte in text.encode()) + b"0\r\n\r\n"
        line = "POST /_auth/api/login"
        return await gateway.client().send(line, "Transfer-Encoding: chunked", body=chunks)

    login = json.dumps({"username": "ann", "password": "wrong"})
    assert b"INVALID_CREDENTIALS" in await send(login)
    assert b"too many small chunks" in await send(login + " " * 3000)


@pytest.mark.parametrize(
    "body", [b"{}" + b" " * 60_000, b'{"a":[' + b"1," * 999 + b"1]}"], ids=["long", "dense"]
)
async def test_large_bodies_take_turns_and_small_ones_do_not_wait(start, monkeypatch, body):
    monkeypatch.setattr(bodies, "_large_bodies", Pacer(bytes_per_second=100))
    client = (await start()).client()
    large = (client.post("/_auth/api/login", data=body) for _ in range(2))
    codes = sorted(reply.code for reply in await asyncio.gather(*large))
    assert codes == ["MISSING_FIELD", "OVERLOADED"]
    assert (await client.login("ann")).code == "INVALID_CREDENTIALS"
