"""Generated targets go through the gateway to real routers, which say what handler they chose."""

import random
from collections import Counter

import pytest

from tests.support.routers import ROUTERS, start_router

MOUNT = "/shop"
PAGES = ["/admin", "/admin/users", "/account", "/users/bob/files", "/users/ann/files", "/news/1"]
# Characters stand for bytes: \xa0 travels as that one byte.
OPENINGS = [
    *r"/ // /// //x ///x ////x //x/ //x//y /\x /\/x //\x //x\ //x\y //x;a //x%2f //[::1]".split(),
    *r"//x:80 //u:p@x:80 //@ //u@x //u@x: //u@x; /%2fx /%5cx /%09/x /;/x /x/.. /x/%2e%2e".split(),
    *[MOUNT, f"{MOUNT}//x", "//news", "//users/ann", "/http://x"],
]
SLASHES = r"// \ %2f %2F %5c %252f /./ /;/ ;a/ %20/ /%09 /x/../ %c0%af".split()
ENDINGS = [*r"/ // ; ;a=1 ? ?a %3f %23 %20 %09 %0a %00 . /. \ :80".split(), "\xa0", "\x85", "\t"]


def targets():
    """Each page with each opening and ending, and then random mixtures."""
    for page in PAGES:
        yield page
        yield from (opening + page for opening in OPENINGS)
        yield from (page + ending for ending in ENDINGS)
        yield f"//u@x%{ord(page[1]):x}{page[2:]}"
    chance = random.Random(1)

    def sometimes(share, choices, otherwise=""):
        return chance.choice(choices) if chance.random() < share else otherwise

    def respell(character):
        if character == "/":
            return sometimes(0.15, SLASHES, "/")
        code = f"{ord(character):x}"
        return sometimes(0.04, [character.upper(), f"%{code}", f"%25{code}"], character)

    for _ in range(200):
        page = "".join(map(respell, chance.choice(PAGES)))
        target = sometimes(0.5, OPENINGS) + page + sometimes(0.3, ENDINGS)
        yield target if target.startswith("/") else f"/{target}"


def routes(mount):
    return [
        {"path": f"{mount}/admin/**", "roles": ["editor"]},
        {"path": f"{mount}/users/{{name}}/**", "owner": {"attribute": "username", "path": "name"}},
        {"path": f"{mount}/account"},
        {"path": f"{mount}/**", "access": "optional"},
    ]


def may_reach(user, handler):
    if handler.startswith("owner "):
        return handler == f"owner {user}"
    return handler == "open" or (handler == "account" and user == "ann")


async def handler_reached(client, target):
    head, _, body = (await client.send(f"GET {target}")).partition(b"\r\n\r\n")
    return body.decode("latin-1") if head.startswith(b"HTTP/1.1 200") else None


@pytest.mark.parametrize("router", ROUTERS)
async def test_no_target_reaches_a_handler_under_a_looser_rule(router, start, launch, tmp_path):
    upstream = await start_router(router, launch, tmp_path)
    apps = {
        "root": {"upstream": upstream, "routes": routes("")},
        "shop": {
            "upstream": upstream,
            "routes": routes(MOUNT),
            "mount": MOUNT,
            "strip_mount": True,
        },
    }
    gateway = await start(apps=apps, log={"level": "error"})
    clients = {"ann": await gateway.signed_in("ann"), None: gateway.client()}
    superuser = await gateway.signed_in("root", roles=["admin"])
    bypasses = []
    for mount in ("", MOUNT):
        sent = [mount + target for target in dict.fromkeys(targets())]
        reached = Counter()
        for target in sent:
            # The superuser passes every rule, and so shows where the router takes this target.
            handler = await handler_reached(superuser, target)
            if handler is None:
                continue
            reached[handler.split()[0]] += 1
            for user, client in clients.items():
                if may_reach(user, handler):
                    continue
                if await handler_reached(client, target) is not None:
                    bypasses.append((user, target, handler))
        assert reached.total() > len(sent) / 3, reached
        assert min(reached[name] for name in ("admin", "owner", "account", "open")) >= 3, reached
        served = [await handler_reached(clients["ann"], mount + page) for page in PAGES]
        assert served == [None, None, "account", None, "owner ann", "open"]
    assert bypasses == []


async def test_a_doubled_slash_is_served_where_every_reading_is_allowed(gateway):
    ann = await gateway.signed_in()
    for target in ("//", "//app.js", "//api/notes/1?page=2", "///static/My%20File.txt"):
        assert (await ann.get(target)).json["target"] == target


async def test_forward_auth_judges_the_path_without_its_host_too(start):
    ann = await (await start(trusted_proxies=["127.0.0.1"])).signed_in()
    asking = {"X-Forwarded-Method": "GET", "X-Forwarded-Host": "localhost"}
    for target, code in {"//x/admin/users": "INSUFFICIENT_PERMISSIONS", "//x/notes": 200}.items():
        headers = asking | {"X-Forwarded-Uri": target}
        assert await ann.code("/_auth/verify/caddy", headers=headers) == code
