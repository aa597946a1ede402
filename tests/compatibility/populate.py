"""Fills a new installation through its commands and API, and returns what its users would hold.

Every secret here is made up for the recording. The mail server is down, so mail stays queued.
"""

import base64
import csv
import hashlib
import secrets
import shlex
from dataclasses import asdict

import argon2
import bcrypt
import pyotp

from tests.compatibility.browser import Passkey, bearer
from tests.compatibility.peers import query_of

PASSWORD = "tulip harbour violín 鍵"
PICTURE = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk"
    "YPhfDwAChwGA60e6kgAAAABJRU5ErkJggg=="
)
USERS = {
    "root": "--role admin --email root@example.test",
    "sam": "--role security",
    "zoë": "--email Zoe@Example.test --name 'Zoë O’Brien, 李 🙂' --phone '+31 20 555 0100' "
    "--role editor --permission billing.read --app notes "
    "--attr branch=NL01 --attr branch=BE07 --attr 'cost_centre=R&D, Zürich'",
    "ann": "--role viewer --email ann@example.test --name 'Ann Example'",
    "gus": "--role guest",
    "dora": "--role editor",
    "uma": "--email uma@example.test --unverified",
    "tom": "",
    "pia": "",
    "lin": "",
    "rex": "",
    "ray": "--email ray@example.test",
    "lou": "",
    "gone": "",
}
TOKENS = {
    "admin token": "root --scope admin --scope write",
    "read-only admin token": "root --scope admin",
    "admin's plain token": "root --scope write",
    "read-only token": "zoë",
    "scoped token": "ann --scope write --scope reports --app wiki --app notes --expires 30d",
    "wiki token": "ann --app wiki",
    "expired token": "ann --expires 1s",
    "disabled user's token": "dora",
}
PROVIDER_ACCOUNTS = {
    "olga": {"groups": ["writers", "unmapped"], "office": "NL01", "name": "Ольга"},
    "vic": {"groups": ["visitors"]},
    "lin": {"groups": ["writers"], "office": ["BE07", "DE02"]},
}


def populate(gateway, peers):
    held = {"password": PASSWORD, "picture": PICTURE, "credentials": {"nobody": {}}}
    for name, options in USERS.items():
        arguments = "user", "add", name, "--password-stdin", *shlex.split(options)
        gateway.run(*arguments, stdin=PASSWORD)
    held["imported"] = _import_users(gateway)
    _make_tokens(gateway, held["credentials"])
    with gateway.serving():
        _make_sessions(gateway, held["credentials"])
    gateway.run("rotate-key")
    with gateway.serving():
        _enrol_factors(gateway, held)
        _link_accounts(gateway, peers, held)
        _leave_things_unfinished(gateway, held)
        ann = gateway.browser(held["credentials"]["ann"])
        held["credentials"]["JWT"] = bearer(ann.call("jwt")["access_token"])
        held["jwks"] = ann.get("/_auth/jwks.json").json
    gateway.run("user", "disable", "dora")
    gateway.run("user", "remove", "gone")
    return held


def _signed_in(gateway, name, browser=None):
    browser = browser or gateway.browser()
    browser.call("login", username=name, password=PASSWORD)
    return browser


def _import_users(gateway):
    password, salt = PASSWORD.encode(), b"saltsaltsalt"
    derived = hashlib.pbkdf2_hmac("sha256", password, salt, 1000)
    plain = base64.b64encode(derived).decode()
    passlib = f"{base64.b64encode(salt).decode()}${plain.rstrip('=').replace('+', '.')}"
    prehashed = hashlib.sha256(password).hexdigest().encode()
    hashes = {
        "bcrypt": bcrypt.hashpw(password, bcrypt.gensalt(4)).decode(),
        "htpasswd": bcrypt.hashpw(password, bcrypt.gensalt(4)).decode().replace("$2b", "$2y", 1),
        "argon2i": argon2.PasswordHasher(1, 64, 1, type=argon2.Type.I).hash(password),
        "django-bcrypt": "bcrypt_sha256$" + bcrypt.hashpw(prehashed, bcrypt.gensalt(4)).decode(),
        "django-pbkdf2": f"pbkdf2_sha256$1000${salt.decode()}${plain}",
        "passlib-pbkdf2": f"$pbkdf2-sha256$1000${passlib}",
        "werkzeug-pbkdf2": f"pbkdf2:sha256:1000${salt.decode()}${derived.hex()}",
    }
    with (gateway.folder / "users.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("username", "password_hash"), *hashes.items()])
    gateway.run("user", "import", "users.csv")
    return list(hashes)


def _make_tokens(gateway, credentials):
    for name, options in TOKENS.items():
        token = gateway.run("token", "create", "--name", name, *options.split())
        credentials[name] = bearer(token)
    pair = base64.b64encode(
        f"zoë:{gateway.run('token', 'create', 'zoë', '--name', 'git')}".encode()
    )
    credentials["Basic token"] = {"headers": {"Authorization": f"Basic {pair.decode()}"}}
    credentials["static token"] = bearer("a-throw-away-static-token-for-tests")


def _make_sessions(gateway, credentials):
    for name in ("root", "zoë", "ann", "gus", "dora"):
        credentials[name] = _signed_in(gateway, name).credential
    zoe = gateway.browser(credentials["zoë"])
    assert zoe.request("PUT", "/_auth/api/profile/picture", base64.b64decode(PICTURE)).ok
    credentials["JWT under the old key"] = bearer(zoe.call("jwt")["access_token"])
    credentials["two accounts"] = _signed_in(gateway, "gus", _signed_in(gateway, "ann")).credential
    left = _signed_in(gateway, "ann")
    credentials["signed out"] = left.credential
    revoked = left.call("tokens", name="revoked")
    credentials["revoked token"] = bearer(revoked["token"])
    assert left.request("DELETE", f"/_auth/api/tokens/{revoked['id']}").ok
    left.call("logout")


def _enrol_totp(gateway, browser):
    secret = browser.call("totp")["secret"]
    reply = browser.call("totp/confirm", code=pyotp.TOTP(secret).at(int(gateway.now())))
    return secret, reply["recovery_codes"]


def _enrol_factors(gateway, held):
    credentials = held["credentials"]
    sam = _signed_in(gateway, "sam")
    _enrol_totp(gateway, sam)
    credentials["sam"] = sam.credential
    token = sam.call("tokens", name="made with a factor", scopes=["admin", "write"])["token"]
    credentials["admin token made with a factor"] = bearer(token)

    held["totp"], (held["spent_code"], *held["recovery_codes"]) = _enrol_totp(
        gateway, _signed_in(gateway, "tom")
    )
    tom = _signed_in(gateway, "tom")
    tom.call("verify-2fa", code=held["spent_code"], trust_device=True)
    tom.call("logout")
    credentials["trusted device"] = tom.credential
    credentials["tom on a trusted device"] = _signed_in(gateway, "tom", tom).credential
    credentials["halfway signed in"] = _signed_in(gateway, "tom").credential

    passkey, pia = Passkey(secrets.token_hex(31)), gateway.browser()
    passkey.register(_signed_in(gateway, "pia"), "Pia’s key")
    assert passkey.sign_in(pia).ok
    credentials["pia"], held["passkey"] = pia.credential, asdict(passkey)


def _link_accounts(gateway, peers, held):
    held["claims"] = {}
    for name, claims in PROVIDER_ACCOUNTS.items():
        claims = held["claims"][name] = claims | {
            "sub": f"subject-{name}",
            "sid": f"session-{name}",
            "preferred_username": name,
            "email": f"{name}@example.test",
            "email_verified": True,
        }
        if name in USERS:
            browser = _signed_in(gateway, name)
            url = browser.call("links", provider="company")["url"]
        else:
            browser, url = gateway.browser(), None
        peers.sign_in(browser, gateway.now(), claims, url)
        held["credentials"][name] = browser.credential
    token = gateway.browser(held["credentials"]["olga"]).call("tokens", name="olga's")["token"]
    held["credentials"]["provider user's token"] = bearer(token)


def _leave_things_unfinished(gateway, held):
    root, nobody = gateway.browser(held["credentials"]["root"]), gateway.browser()
    invitation = root.call("admin/invitations", username="ivy", roles=["editor"], by_mail=False)
    held["invitation"] = query_of(invitation["link"])["token"]
    held["reset"] = query_of(root.call("admin/users/rex/invite", by_mail=False)["link"])["token"]
    root.call("admin/invitations", username="max", email="max@example.test")
    nobody.call("password-reset", username="ray")
    nobody.call("verify-email/resend", username="uma")
    for _ in range(3):
        assert nobody.attempt("login", username="lou", password="wrong").status == 401
    held["device"] = nobody.call("device/code", client_id="deploy-tool", scope="write")
