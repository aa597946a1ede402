"""Users and credentials for the benchmarks."""

import asyncio
from dataclasses import replace

from gateway import clock, crypto
from gateway.config.load import Source
from gateway.model import Actor, ChildSession, Session
from gateway.server.wiring import opened
from gateway.store import child_sessions, credentials, users
from tests.support.client import PASSWORD, Client

ACTOR = Actor("bench")


def profile(number):
    return {
        "username": f"user{number}",
        "name": f"User {number}",
        "email": f"user{number}@example.com",
        "roles": ["editor"],
        "attributes": {"branch": [f"NL{number % 100:02}"]},
    }


def with_flows(path, work):
    async def run():
        async with opened(Source(path).load()) as flows:
            return await work(flows)

    return asyncio.run(run())


def populate(path, count=1):
    """Users who share one password."""

    async def work(flows):
        hashed = await flows.shared.hasher.hash(PASSWORD)
        made = [replace(flows.users.draft(profile(n)), password_hash=hashed) for n in range(count)]
        async with flows.shared.db.transaction(long_wait=True) as tx:
            await users.insert(tx, made)

    with_flows(path, work)


def open_sessions(path, count):
    """One for each of the first users, written straight to the store. Returns their cookies."""

    async def work(flows):
        now, (owners, _) = clock.now(), await flows.users.page("", "", "", count)
        secrets = [crypto.new_secret() for _ in owners]
        async with flows.shared.db.transaction(long_wait=True) as tx:
            for n, (user, secret) in enumerate(zip(owners, secrets, strict=True)):
                used = now - n % 60  # as if they had been in use, each on its own schedule
                times = (now, now, now + 86400, used)
                session = Session(crypto.new_id(), user.id, *times, "password", "127.0.0.1", "wrk")
                await credentials.sessions.insert(tx, session, crypto.digest(secret))
        return [f"gateway_session={secret}" for secret in secrets]

    return with_flows(path, work)


def open_child_session(path, host):
    """The cookie that an app host has under the portal, written straight to the store."""
    with_flows(path, lambda flows: flows.reconciler.run())  # or the first start would end it
    parent = open_sessions(path, 1)[0].partition("=")[2]

    async def work(flows):
        now, secret = clock.now(), crypto.new_secret()
        async with flows.shared.db.transaction() as tx:
            session = await credentials.sessions.by_digest(tx, crypto.digest(parent))
            child = ChildSession(crypto.new_id(), session.id, host, now, now, None, False)
            await child_sessions.insert(tx, child, child_sessions.digest(host, secret))
        return f"gateway_session={secret}"

    return with_flows(path, work)


def new_token(path):
    async def work(flows):
        draft = flows.tokens.draft("bench", (), (), None)
        return (await flows.tokens.create_for(ACTOR, "user0", draft))[1]

    return with_flows(path, work)


def sign_in(server, name="user0"):
    """The Cookie header after a real sign-in."""

    async def work():
        client = Client(server.url, tls=False)
        async with client.http:
            assert (await client.login(name)).status == 200
        return client.cookie_line

    return asyncio.run(work())
