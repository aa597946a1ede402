"""Judging a URL takes bounded work, and the shortcuts to that end change no verdict."""

import random
import re
import sys
from contextlib import suppress
from urllib.parse import quote, unquote_plus

import pytest
from multidict import CIMultiDict

from gateway.errors import Refusal
from gateway.policy import matcher, paths, queries
from gateway.policy.budget import Budget
from gateway.policy.request_info import RequestInfo
from tests.support.rules import Policy

ROUTES = [
    "{path: /admin/**, roles: admin}",
    '{path: "/dav/{user}/**", owner: {attribute: email, path: user}}',
    "{path: /files, owner: {attribute: username, query: user}}",
    "{path: /*.css, access: public}",
    "{path: /static/*draft*, roles: admin}",
    '{path: "/api/v4/projects/{id}/variables/**", roles: admin}',
    "{path: /api/queues/%2F/secret/**, roles: admin}",
    '{path: "/iiif/{id}/full/max/**", roles: admin}',
    '{path: "/img/{size}/{url}"}',
    "{path: /café/**, roles: admin}",
    "{path: /Report/, roles: admin}",
]
ANN = {"email": "ann@example.com"}


def policy_of(size):
    kinds = ["{path: /page%d/**}", "{path: /static/*.e%d}", '{path: "/api/{v}/t%d/*"}']
    more = [kinds[n % 3] % n for n in range(size - len(ROUTES) - 1)]
    return Policy(*ROUTES, *more, "{path: /**}")


@pytest.fixture(scope="module", params=[50, 1000])
def policy(request):
    policy = policy_of(request.param)
    policy("/files?user=%61" + "&user=ann" * 9, ANN)  # compiles the searches for both names
    return policy


def request_info(target):
    path, _, query = target.partition("?")
    return RequestInfo(
        "GET", target, path, query, "a.test", "a.test", "http", "127.0.0.1", CIMultiDict()
    )


def work_of(policy, target):
    """Lines of Python run, and characters given to string methods, counted from outside."""
    lines = characters = 0

    def count_line(frame, event, argument):
        nonlocal lines
        lines += 1
        return count_line

    def count_characters(frame, event, function):
        nonlocal characters
        if event == "c_call" and isinstance(text := getattr(function, "__self__", 0), str | bytes):
            characters += len(text)

    request, tracing = request_info(target), sys.gettrace()
    sys.settrace(count_line)
    sys.setprofile(count_characters)
    try:
        with suppress(Refusal):
            if any(step.rule.route.path == "/files" for step in policy.rules.match(request)):
                queries.has(request.query, "user")
                queries.is_among(request.query, "user", ["ann"])
    finally:
        sys.setprofile(None)
        sys.settrace(tracing)
    return lines, characters


def filled(start, piece):
    return start + piece * ((16_000 - len(start)) // len(piece.encode("utf-8", "surrogateescape")))


MANY_READINGS = "/a%25252525252f;b//\\%20/" + "c;d//%2541%20/" * 10
COSTLY = [
    MANY_READINGS,
    "/api/queues" + MANY_READINGS,
    filled("/%", "25"),
    *(filled("/", piece) for piece in ["/", "a/", "/a/", "A/", ";/", "%20/", "%", "%41", "\\"]),
    *(filled("/", piece) for piece in ["ΐ", "%CE%90", "%c0%af", "%u0041", "a%20./", "\udca0"]),
    *(filled("/static/", piece) for piece in ["draf", "%64raf;"]),
    *(filled("/files?", piece) for piece in ["a&", "%41&", "%;", "user=ann&", "USER[;", "ſ=&"]),
    *(filled("/files?user=ann&", piece) for piece in ["a=1&", "_method=&", "method&", "user=%61&"]),
    filled("/x?_method=", "%"),
]


@pytest.mark.parametrize("target", COSTLY, ids=lambda target: ascii(target[:30]))
def test_no_url_takes_much_work(policy, target):
    lines, characters = work_of(policy, target)
    assert lines < 4000
    assert characters < 60 * 16_000


@pytest.mark.parametrize(
    "target",
    [
        MANY_READINGS + "once",
        MANY_READINGS + "long" * 100,
        "/page0/" + "a%20b/" * 100,
        "/files?user=ann&" + "user=%61nn&" * 10,
        "/files?" + "_method=&" * 1000,
    ],
    ids=["refused", "long and refused", "long", "query", "refused query"],
)
def test_a_url_that_comes_again_is_not_judged_again(target):
    policy = policy_of(50)
    assert work_of(policy, target)[0] > 120
    assert work_of(policy, target)[0] < 100


def test_a_refusal_for_too_much_work_names_its_cause_each_time(policy):
    for _ in range(2):
        assert "read in too many ways" in policy.explain(MANY_READINGS, ANN).reason
        assert "parameters like `user`" in policy.explain("/files?" + "USER=ann&" * 99, ANN).reason


PICTURE = quote("https://cdn.example.com/a b/ü.png?w=1&sig=a%2Fb;c#top", safe="")
NAMES = quote("Мои документы/100% sure; or not? #1 (50%25)/ Zoë's résumé .txt")


@pytest.mark.parametrize(
    "target",
    [
        "/api/v4/projects/group%2Fsub%2Fapp/repository/files/src%2Fmy%20lib%2Fa%2Eb%23.rb/raw",
        "/api/queues/%2F/orders%3Bretry%20%231/get",
        "/api/bindings/%2F/e/amq.topic/q/jobs/a.%2523",
        "/shop/cart;jsessionid=1A2B3C.node1",
        "/index.jsp;jsessionid=1A2B3C?next=%2Fa",
        "/@scope%2fname/-/name-1.0.0.tgz",
        "/@scope%2Fname",
        "/web/2020/https://x.test//y;z/a%2520b/",
        "/iiif/ark:%2F12025%2F654xz321/pct:41.6,7.5,40,70/%5E!200,100/0/default.jpg",
        f"/img/300x200/{PICTURE}",
        f"/img/300x200/{PICTURE}{'%2Fa%2520long%2520name' * 100}",
        f"/unsafe/fit-in/filters:format(webp)/{quote(PICTURE)}",
        f"/{NAMES}",
        f"/{quote('100% sure; or not? #1.txt')}",
        f"/dav/ann%40example.com/{NAMES}/",
        f"/dav/ann%40example.com/{'/'.join([NAMES] * 20)}",
        f"/dav/ann@example.com/{'/'.join([NAMES] * 40)}",
        filled("/page0/", "%D0%B4"),
        filled("/page0/", "a/"),
        filled("/page0/", "Ab3_-"),
        filled("/search?q=", "%D0%B4"),
        filled("/search?q=é100%&", "id=1&"),
        "/search?" + "payment_method%5B%5D=card&" * 500,
        "/files?" + "user=ann&" * 200,
        "/files?user=ann&" + "columns%5B0%5D%5Buser%5D=x&" * 300,
    ],
    ids=lambda target: ascii(target[:40]),
)
def test_real_urls_pass(policy, target):
    assert policy(target, ANN) == "allow"


def test_a_costly_query_leaves_less_for_the_path():
    policy, path, query = policy_of(50), "/%09/x/page", "?" + "_method=&" * 30
    assert policy(path, ANN) == policy("/page" + query, ANN) == "allow"
    assert policy(path + query, ANN) == "INVALID_REQUEST"


def test_a_raised_url_size_raises_the_bound(policy):
    for start in ("/page0/", "/search?q="):
        assert policy(start + "%D0%B4" * 20_000, ANN) == "allow"


def test_very_many_stars_refuse_no_ordinary_path():
    policy = Policy(*(f"{{path: /*w{n}x*, access: deny}}" for n in range(300)), "{path: /**}")
    assert policy("/Some-Page", {}) == "allow"
    assert policy("/a-w299x-b", {}) == "ACCESS_DENIED"


WORDS = "admin dav ann m m a b static draft x.css caf%C3%A9 Report %2F %61 %D0%B4 u@x %6d".split()
NOISE = r"/ \ ; ;a %2f %5c %3f %23 %20 %09 %25 %c2%a0 %c0%af %u002f . %2e :".split()


def noisy_paths(count):
    chance = random.Random(2)
    for _ in range(count):
        pieces = [f"/{word}" for word in chance.choices(WORDS, k=chance.randint(1, 5))]
        for noise in chance.choices(NOISE, k=chance.randint(0, 3)):
            position = chance.randrange(len(pieces))
            pieces[position] = chance.choice([pieces[position], "/"]) + noise
        yield "".join(pieces)


def test_the_readings_that_are_skipped_meet_no_other_rule(monkeypatch):
    def verdicts():
        rules = Policy(
            apps="""
  root:
    routes: [{path: /admin/**}, {path: "/dav/{u}/**", owner: {attribute: id, path: u}}, {path: /a},
      {path: /a/b/**}, {path: /b//a}, {path: /static/*.css}, {path: /café/a}, {path: /Report/},
      {path: /b/%2F/**}, {path: /**}]
  app: {mount: /m, routes: [{path: /m/admin/**}, {path: /m/a/*}, {path: /m/**}]}
  bare: {mount: /draft, upstream: 'http://a.test', routes: [{path: /draft}, {path: /draft/**}]}
  deep: {mount: /ann/a, routes: [{path: /ann/a/b}, {path: /ann/a/**}]}
"""
        ).rules
        found = {}
        for path in noisy_paths(2500):
            with suppress(Refusal):
                found[path] = {
                    (str(step.rule), step.owner) for step in rules.match(request_info(path))
                }
        return found

    monkeypatch.setattr(matcher, "_BUDGET", 10**12)
    quick = verdicts()
    monkeypatch.setattr(matcher.Matcher, "_is_settled", lambda *_: False)
    monkeypatch.setattr(matcher, "_end_of_head", lambda *_: None)
    monkeypatch.setattr(matcher, "_LONGEST_PLAIN", 0)
    assert quick == verdicts()
    assert sum(len(steps) > 1 for steps in quick.values()) > 500


def test_one_look_finds_the_dot_segments_of_every_reading():
    chance, refused = random.Random(3), 0
    pieces = [*r"/ / . . %2e %25 2e %2 e %c0 %ae %u00 %u0025 %09 %20 %a0 ; %3f \ a %00".split()]
    for _ in range(3000):
        readings = ["/" + "".join(chance.choices(pieces, k=chance.randint(1, 6)))]
        for reading in readings:
            readings += set(paths.after_each_step(reading, Budget()).values()) - set(readings)
        if any(re.search(r"/\.\.?(/|\Z)|\0", reading) for reading in readings):
            refused += 1
            with pytest.raises(Refusal, match="dot segment"):
                paths.refuse_dot_segments(readings[0], Budget())
    assert refused > 500


@pytest.mark.parametrize("name", ["_method", "user_id", "kiss", "größe", "имя"])
def test_the_search_of_a_query_misses_no_parameter(name):
    chance, found = random.Random(4), 0
    spellings = [name, name.upper(), quote(name), name.replace("_", "."), "\u212a%C4%B0ß"]
    pieces = [*spellings * 2, *"& & & ; = = [ ] + a % %26 %3b %3d %00 %5B %09 %c2%a0".split()]
    for _ in range(1500):
        query = "".join(chance.choices(pieces, k=chance.randint(1, 9)))
        query += f"&{name}=b" * chance.choice([0, 0, 9])
        pairs = [pair.partition("=") for pair in query.split("&") + re.split("[&;]", query)]
        expected = {
            unquote_plus(value, errors="surrogateescape")
            for raw, _, value in pairs
            if queries._is_read_as(unquote_plus(raw), name)
        }
        with suppress(Refusal):
            assert set(queries.values(query, name)) == expected, query
            found += bool(expected)
    assert found > 300


def test_the_search_knows_every_character_that_folds_into_ascii():
    folding = [c for c in map(chr, range(128, 0x20000)) if min(paths.fold(c)) < "\x80"]
    assert {c.encode() for c in folding} <= {character for character, _ in queries._FOLDED}
