import re

import pytest

from gateway.errors import Problem
from tests.support.system import ROOT


async def test_branding_sets_name_logo_and_a_legible_colour(start):
    logo = ROOT / "docs/images/sign-in.png"
    branding = {"name": "Tulip <&> Co", "logo": str(logo), "color": "#116339"}
    client = (await start(branding=branding)).client()
    page = (await client.visit("/_auth/login")).text
    assert "Tulip &lt;&amp;&gt; Co" in page
    assert (await client.get(re.search(r'<img src="(.*?)"', page)[1])).body == logo.read_bytes()
    light, dark = re.findall(r"#\w{6}", (await client.get("/_auth/static/theme.css")).text)
    assert light == "#116339" and dark > light


async def test_a_template_is_replaced_on_its_own_however_it_was_saved(start, tmp_path):
    page = tmp_path / "own" / "pages" / "logout.html"
    page.parent.mkdir(parents=True)
    page.write_text('{% extends "pages/base.html" %}{% block title %}Adiós{% endblock %}', "utf-16")
    client = (await start(branding={"templates": "own"})).client()
    assert "<h1>Adiós</h1>" in (await client.visit("/_auth/logout")).text
    assert "<h1>Sign in</h1>" in (await client.visit("/_auth/login")).text
    page.write_text("\n{% if %}")
    with pytest.raises(Problem, match=r"logout\.html:2"):
        await start(branding={"templates": "own"})
