import asyncio
import subprocess
import sys

import pytest

from gateway.errors import Code, Refusal
from gateway.flows.users import files
from gateway.store import settings, users
from tests.support.gateways import ACTOR

pytestmark = pytest.mark.usefixtures("database")
HASTY = {"database_timeout": "200ms"}  # so an ordinary writer gives up within half a second
ROWS = "username,email\nann,ann@example.com\nbob@example.com,\n"


async def write(db, **options):
    async with db.transaction(**options) as tx:
        await settings.put(tx, "written", "yes")


async def imported(gateway):
    count = "SELECT COUNT(*) FROM audit WHERE action = 'user.imported'"
    return await users.count(gateway.db), await gateway.db.value(count)


async def plan_of(gateway):
    return await gateway.flows.user_import.plan(
        gateway.flows.config, files.read(ROWS, None), lambda *_: None
    )


@pytest.mark.parametrize("holder", ["this process", "another process"])
async def test_a_patient_writer_outwaits_an_ordinary_one(start, holder):
    db = (await start(limits=HASTY)).db
    other = db if holder == "this process" else (await start()).db
    async with other.transaction(long_wait=True):
        long_wait = asyncio.create_task(write(db, long_wait=True))
        for _ in range(2):
            with pytest.raises(Refusal):
                await write(db)
    await long_wait
    assert await settings.get(db, "written") == "yes"


async def test_a_patient_writer_can_be_cancelled_while_it_waits(start):
    db, other = (await start()).db, (await start()).db
    async with other.transaction(long_wait=True):
        waiting = asyncio.create_task(write(db, long_wait=True))
        await asyncio.sleep(0.2)
        waiting.cancel()
        assert (await asyncio.wait([waiting], timeout=20))[0] == {waiting}
    assert await settings.get(db, "written") is None


async def test_a_command_waits_for_the_lock(start):
    gateway = await start(limits=HASTY)
    await gateway.add_user()
    async with gateway.db.transaction(long_wait=True):
        # Only asking for the lock has to be outlasted, so wait for as long as a command takes.
        command = asyncio.create_task(gateway.cli("user", "set", "ann", "--name", "Ann"))
        await gateway.cli("user", "list")
        await asyncio.wait([command], timeout=1.5)
    await command
    assert (await gateway.flows.users.get("ann")).name == "Ann"


async def test_others_write_while_an_import_does_and_see_none_of_it(start, monkeypatch):
    gateway, other = await start(), await start(limits=HASTY)
    insert, seen = users.insert, []

    async def insert_and_interrupt(tx, batch):
        await insert(tx, batch)
        monkeypatch.setattr(users, "insert", insert)
        await other.add_user("cy")
        seen.append(await imported(other))

    monkeypatch.setattr(users, "insert", insert_and_interrupt)
    await gateway.flows.user_import.apply(ACTOR, await plan_of(gateway), lambda *_: None)
    assert (seen, await imported(other)) == ([(1, 0)], (3, 2))


@pytest.mark.parametrize(
    "rival",
    [
        {"username": "ANN"},
        {"username": "cy", "email": "ann@example.com"},
        {"username": "ann@example.com"},
        {"username": "cy", "email": "bob@example.com"},
    ],
)
async def test_a_name_taken_during_an_import_cancels_all_of_it(gateway, rival):
    plan = await plan_of(gateway)
    await gateway.add_user(**rival)
    with pytest.raises(Refusal) as caught:
        await gateway.flows.user_import.apply(ACTOR, plan, lambda *_: None)
    assert caught.value.code is Code.ALREADY_EXISTS and await imported(gateway) == (1, 0)
    await gateway.flows.users.remove(ACTOR, rival["username"])
    await gateway.flows.user_import.apply(ACTOR, plan, lambda *_: None)
    assert await imported(gateway) == (2, 2)


KILLED = """
import os, sys
from gateway.cli.main import main
from gateway.store import audit_events, staging

async def die(*_):
    os.kill(os.getpid(), 9)

moments = {"early": (audit_events, "insert"), "late": (staging, "names_collide")}
setattr(*moments[sys.argv.pop()], die)
main()
"""


@pytest.mark.parametrize("moment", ["early", "late"])
async def test_a_killed_import_leaves_nothing(gateway, tmp_path, moment):
    (tmp_path / "f").write_text(ROWS)
    arguments = ["-c", gateway.path, "user", "import", tmp_path / "f", moment]
    result = await asyncio.to_thread(subprocess.run, [sys.executable, "-c", KILLED, *arguments])
    assert result.returncode == -9 and await imported(gateway) == (0, 0)
    assert await gateway.flows.setup.new_link()  # it takes the lock, and there was never a user
    await gateway.flows.user_import.apply(ACTOR, await plan_of(gateway), lambda *_: None)
    assert await imported(gateway) == (2, 2) and not await gateway.flows.setup.new_link()
