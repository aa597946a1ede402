"""What a gateway answers. The recorder asks a release, and the tests ask today's code the same."""

import json
import re
import shlex
from html import unescape
from urllib.parse import urlsplit

import jwt

from tests.compatibility.browser import NAVIGATE, Browser

# These depend on when, where or by which version the question is answered, or are prose.
_UNSTABLE = {
    *("version", "database", "activity", "upstream", "fault", "last_error", "next_attempt_at"),
    *("reason", "outcome", "message"),
}
_IDENTITY = re.compile(r"remote-|x-webauth-|x-forwarded-|authorization|cookie")
# Stored values. A template that lost a variable renders without complaint, but not with these.
_VALUES = (
    *("Example Inc.", "zoë", "Zoë O’Brien", "Zoe@Example.test", "+31 20 555 0100", "NL01", "gus"),
    *("Ann Example", "editor", "scoped token", "Pia’s key", "Firefox", "deploy-tool", "ivy", "rex"),
    *("lin@example.test", "max@example.test", "/payments", "user.created", "INSUFFICIENT_PERM"),
)


def _stable(value):
    if isinstance(value, dict):
        return {key: "*" if key in _UNSTABLE else _stable(one) for key, one in value.items()}
    return list(map(_stable, value)) if isinstance(value, list) else value


def _ask(gateway, held, question, headers=()):
    """A question reads `WHO: METHOD TARGET`, where WHO names a recorded credential."""
    who, _, request = question.partition(": ")
    method, target = request.format_map(held).split()
    return gateway.browser(held["credentials"][who]).request(method, target, headers=headers)


def verdict(gateway, held, question):
    reply = _ask(gateway, held, question)
    return reply.status if reply.ok else f"{reply.status} {reply.code}"


def identity(gateway, held, question):
    """The signed identity must verify with the keys that the release published."""
    seen = _ask(gateway, held, question).json
    found = {name: value for name, value in seen.items() if _IDENTITY.match(name)}
    if token := found.get("remote-jwt"):
        key = jwt.PyJWKSet.from_dict(held["jwks"])[jwt.get_unverified_header(token)["kid"]]
        unchecked = dict.fromkeys(("verify_exp", "verify_iat", "verify_nbf"), False)
        claims = jwt.decode(token, key, ["ES256"], audience="notes", options=unchecked)
        found["remote-jwt"] = claims | dict.fromkeys(
            {"iat", "exp", "nbf", "jti"} & set(claims), "*"
        )
    return found


def api(gateway, held, question):
    reply = _ask(gateway, held, question)
    return {"status": reply.status, "body": _stable(reply.json)}


def forward_auth(gateway, held, question):
    headers = {
        "X-Forwarded-For": "192.0.2.7",
        "X-Original-Method": "GET",
        "X-Original-URL": "http://localhost:8080/edit",
    }
    if "nginx" not in question:
        headers = {"X-Forwarded-For": "192.0.2.7", "X-Forwarded-Host": "localhost:8080"}
        if "envoy" not in question:
            headers |= {"X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/edit"}
    reply = _ask(gateway, held, question, headers)
    names = ("Remote-User", "Remote-User-Id", "Remote-Email", "Remote-Groups")
    return {"status": reply.status} | {name: reply.headers[name] for name in names if reply.ok}


def listing(gateway, held, line):
    return _stable(json.loads(gateway.attempt(*shlex.split(line)).stdout))


def exit_code(gateway, held, line):
    return gateway.attempt(*shlex.split(line), stdin=held["password"]).returncode


def page(gateway, held, question):
    """A line for its status, and for each form, stored value and override in it."""
    reply = _ask(gateway, held, question, NAVIGATE)
    text = unescape(reply.body.decode(errors="replace"))
    facts = {f"status {reply.status}", f"type {reply.headers.get_content_type()}"}
    if location := reply.headers["Location"]:
        return sorted({f"status {reply.status}", f"leads to {urlsplit(location).path}"})
    facts |= {
        f"shows {value}"
        for value in _VALUES
        if re.search(rf"(?<![\w-]){re.escape(value)}(?![a-z0-9-])", text)
    }
    facts |= {f"form {path}" for path in re.findall(r'action="(/[^"?]*)', text)}
    return sorted(facts | {f"uses {name}" for name in re.findall(r"\[override (\S+)\]", text)})


def cookies(gateway, held):
    """Names and attributes, from sign-ins that set each kind of cookie."""
    browser, found = gateway.browser(), set()
    replies = [
        browser.attempt("login", username=name, password=held["password"])
        for name in ("ann", "gus", "tom")
    ]
    for line in (line for reply in replies for line in reply.headers.get_all("Set-Cookie", ())):
        (name, _, value), attributes = line.partition(";")[0].partition("="), line.split("; ")[1:]
        found |= {f"{name}; {attribute}" for attribute in attributes if value}
    return sorted(found)


def metrics(gateway):
    text = Browser(gateway.variables["METRICS_PORT"]).get("/metrics").text
    found = set(re.findall(r"(?m)^# TYPE (.*)", text))
    for name, labels in re.findall(r"(?m)^(\w+)\{(.*)\}", text):
        for label, value in re.findall(r'(\w+)="(.*?)"', labels):
            found.add(f"{name} {label}" + f"={value}" * (label in ("verdict", "result")))
    return sorted(found)


def differences(old, new, where=""):
    """How `new` departs from `old`. It may have more keys, and more records in a list of them."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from differences(value, new[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif old and isinstance(old, list) and isinstance(old[0], dict) and isinstance(new, list):
        for record in old:
            found = (list(differences(record, candidate, where)) for candidate in new)
            yield from min(found, key=len, default=[f"{where} lost {record}"])
    elif old != new:
        yield f"{where} was {old!r} and is {new!r}"


def assert_none(problems):
    """Fail with all of them, where pytest would show the first."""
    problems = list(problems)
    assert not problems, "\n".join(["A release no longer works as it did:", *problems])
