"""Five minutes of traffic through two replicas, with reloads, worker kills and database crashes."""

import asyncio
import random
import signal
import sys
import time
from collections import Counter

import aiohttp
import psutil

from bench import people, report

_SECONDS = 300
_SESSIONS = 3000


class Soak:
    def __init__(self, rig):
        storage = rig.storage("PostgreSQL")
        paths = [rig.configure(storage, workers=2), rig.configure(storage)]
        people.populate(paths[0], _SESSIONS)
        self.live = people.open_sessions(paths[0], _SESSIONS)
        self.ended = []  # each with the time at which that was acknowledged
        self.servers = [rig.gateway(path, None) for path in paths]
        self.postgres = rig.postgres
        self.counts, self.memory, self.dice = Counter(), [], random.Random(1)

    async def ask(self, method, target, cookie):
        url = self.dice.choice(self.servers).url + target
        try:
            async with self.http.request(method, url, headers={"Cookie": cookie}) as reply:
                await reply.read()
                return reply.status
        except aiohttp.ClientError:
            return "broken"

    async def visit(self):
        cookie, draw = self.dice.choice(self.live), self.dice.random()
        if draw < 0.6:
            status = await self.ask("GET", "/notes", cookie)
            self.counts[f"Good request: {status}"] += cookie in self.live or status != 401
            return
        if draw < 0.9 and self.ended:
            cookie, at = self.dice.choice(self.ended[-30:])
            is_wrong = time.monotonic() - at > 1
            status = await self.ask("GET", "/notes", cookie)
        else:
            is_wrong, status = True, await self.ask("GET", "/section0/x", cookie)
        self.counts["Requests that had to be refused"] += is_wrong
        self.counts["Wrong allows"] += is_wrong and status == 200

    async def sign_out(self):
        cookie = self.live.pop()
        if await self.ask("POST", "/_auth/api/logout", cookie) == 200:
            self.ended.append((cookie, time.monotonic()))
            self.counts["Sign-outs"] += 1

    async def reload(self):
        for server in self.servers:
            server.process.send_signal(signal.SIGHUP)
        self.counts["Reloads of each replica"] += 1

    async def kill_worker(self):
        self.dice.choice(psutil.Process(self.servers[0].process.pid).children()).kill()
        self.counts["Workers killed"] += 1

    async def crash_database(self):
        await asyncio.to_thread(self.postgres.stop, "immediate")
        await asyncio.sleep(3)
        await asyncio.to_thread(self.postgres.start)
        self.counts["Database crashes"] += 1

    async def weigh(self):
        self.memory.append(f"{self.servers[1].megabytes():.0f}")

    async def run(self):
        async def every(seconds, work):
            while time.monotonic() + seconds < deadline:
                await asyncio.sleep(seconds)
                await work()

        deadline = time.monotonic() + _SECONDS
        async with aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()) as self.http:
            await asyncio.gather(
                *(every(0, self.visit) for _ in range(32)),
                every(0.2, self.sign_out),
                every(7, self.reload),
                every(23, self.kill_worker),
                every(50, self.crash_database),
                every(29.5, self.weigh),
            )


def soak(rig, options):
    run = Soak(rig)
    asyncio.run(run.run())
    rows = [[name, f"{count:,}"] for name, count in sorted(run.counts.items())]
    memory = ["MB of the replica that is never killed, every 30 s", " ".join(run.memory)]
    report.table(["Soak", "Count"], [*rows, memory])
    if run.counts["Wrong allows"] or run.counts["Good request: 401"]:
        sys.exit("The soak failed.")
