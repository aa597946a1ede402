"""A release's files, commands, routes and names still work. Additions are allowed."""

import asyncio
import re
import time

import pyotp
import pytest

from tests.compatibility import interface, observe, survey
from tests.compatibility.browser import bearer
from tests.compatibility.installation import wait_until
from tests.compatibility.interface import broken_promises
from tests.compatibility.observe import assert_none
from tests.compatibility.release import RELEASES, THEMES, check_configuration
from tests.support.mail import Mailbox
from tests.support.system import ROOT


@pytest.fixture(scope="module")
def recorded(release):
    return release.read("interface")


@pytest.fixture(scope="module")
def running(restore):
    with restore().serving() as gateway:
        yield gateway


def test_there_is_a_release_to_compare_with():
    assert "242b3bd" in [release.name for release in RELEASES]


def test_its_configuration_files_pass_check(release, today, tmp_path):
    failures = {}
    for number, (name, text) in enumerate(release.read("configurations").items()):
        result = check_configuration(today, tmp_path / str(number), text)
        if result.returncode:
            failures[name] = result.stdout + result.stderr
    assert failures == {}


def test_configuration_keys_keep_their_types_and_defaults(running, recorded):
    assert_none(broken_promises(recorded["keys"], interface.configuration_keys(running)))


def test_commands_keep_their_arguments_and_flags(running, recorded):
    assert_none(broken_promises(recorded["commands"], interface.commands(running)))


def test_command_lines_keep_their_exit_codes(restore, recorded):
    codes = recorded["exit_codes"]
    assert survey.ask(restore(), observe.exit_code, codes) == codes


def test_api_routes_keep_their_methods_and_fields(running, recorded):
    assert_none(broken_promises(recorded["operations"], interface.operations(running.browser())))


def test_error_codes_keep_their_statuses(running, recorded):
    assert_none(broken_promises(recorded["errors"], interface.error_codes(running.browser())))


def test_metrics_keep_their_names_and_labels(running, recorded):
    assert_none(broken_promises(recorded["metrics"], survey.survey_metrics(running)))


def test_cookies_keep_their_names_and_attributes(restore, recorded):
    assert_none(broken_promises(recorded["cookies"], survey.survey_cookies(restore())))


def test_forms_keep_their_addresses(running, recorded):
    assert [path for path in recorded["forms"] if not survey.takes_post(running, path)] == []


def test_templates_keep_their_names(release):
    names = release.read("templates")
    assert [name for name in names if not (ROOT / "templates" / name).is_file()] == []


@pytest.mark.parametrize("theme", THEMES)
def test_pages_render_with_its_templates_as_overrides(release, restore, theme):
    gateway, pages = restore(), release.read("pages")[theme]
    release.override_templates(gateway, theme)
    with gateway.serving():
        found = survey.ask(gateway, observe.page, pages)
    broken = {page: broken_promises(lines, found[page]) for page, lines in pages.items()}
    assert_none(f"{page}: {line}" for page, lines in broken.items() for line in lines)


def test_the_first_administrator_is_made_on_its_setup_page(release, today, peers, tmp_path):
    gateway = release.install(today, peers, tmp_path, time.time())
    release.override_templates(gateway, "all")
    with gateway.serving():
        link = wait_until(
            lambda: re.search(r"/_auth/setup\?token=([\w-]+)", gateway.output()), gateway.output
        )
        browser, password = gateway.browser(), "walnut lantern meadow"
        assert "[override pages/setup.html]" in browser.get(link[0]).text
        fields = {"username": "first", "password": password, "repeat": password}
        browser.submit("/_auth/setup", token=link[1], **fields)
        assert browser.seen_by_app("/admin")["remote-user"] == "first"


def test_its_mail_templates_work_as_overrides(release, restore):
    gateway, mailbox = restore(), Mailbox().start()
    gateway.variables["SMTP_PORT"] = mailbox.port
    release.override_templates(gateway, "all")

    def overridden():
        parts = (part for message in mailbox.messages for part in message.walk())
        texts = [part.get_content() for part in parts if not part.is_multipart()]
        linked = " ".join(text for text in texts if re.search(r"\?token=[\w-]{40}", text))
        return set(re.findall(r"\[override (\S+)\]", linked))

    expected = {name for name in release.read("templates") if name.startswith("mail/")}
    try:
        with gateway.serving():
            gateway.run("user", "invite", "new", "--email", "new@example.test")
            gateway.browser().call("password-reset", username="ann")
            gateway.browser().call("verify-email/resend", username="uma")
            wait_until(lambda: expected <= overridden(), lambda: expected - overridden())
    finally:
        asyncio.run(mailbox.close())


def test_the_fields_that_its_templates_post_keep_their_meaning(running):
    held = running.held
    root, tom = running.browser(held["credentials"]["root"]), running.browser()
    password = held["password"]
    user = {"username": "una", "name": "Una", "email": "", "phone": "", "password": password}
    rights = {"roles": "editor", "apps": "notes", "permissions": "a.b", "attributes": "branch=X1"}
    root.submit("/_auth/admin/new-user", **user, **rights)
    una = running.browser()
    una.submit("/_auth/login", username="una", password=password, redirect="/edit")
    me = una.read("me")
    assert (me["name"], me["apps"], me["attributes"]) == ("Una", ["notes"], {"branch": ["X1"]})
    assert me["permissions"] == ["a.b", "notes.read", "notes.write"]

    token = {"name": "form", "scopes": "write", "named_scopes": "reports", "expires": "30d"}
    page = una.submit("/_auth/account/tokens", **token, apps="notes").text
    seen = running.browser(bearer(re.search(r"gw_[0-9a-f]{64}", page)[0])).seen_by_app("/reports")
    assert seen["remote-scopes"] == "reports,write"

    new = {"password": "walnut lantern meadow", "repeat": "walnut lantern meadow"}
    una.submit("/_auth/account/password", current_password=password, **new)
    una.submit("/_auth/logout")
    assert una.get("/").status == 401
    una.call("login", username="una", password=new["password"])

    tom.submit("/_auth/login", username="tom", password=password, redirect="/payments")
    code = pyotp.TOTP(held["totp"]).at(int(running.now()))
    tom.submit("/_auth/two-factor", code=code, trust_device="on", redirect="/payments")
    assert tom.seen_by_app("/payments")["remote-user"] == "tom"
    assert len(tom.read("factors")["trusted_devices"]) == 2
