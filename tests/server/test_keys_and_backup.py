import asyncio
import itertools
import resource
import shutil
import sys

import pytest

from tests.support.factors import code, enrol
from tests.support.gateways import KEY
from tests.support.system import eventually
from tests.support.workers import workers

NEW_KEY = "a newer key, also of more than 32 characters"


async def second_factor_works(gateway, secret, travel):
    travel(60)
    client = await gateway.login("ann")
    return (await client.api("verify-2fa", {"code": code(secret)})).status == 200


async def test_a_backup_taken_during_writes_restores(gateway, start, tmp_path, travel):
    async def write():
        for number in itertools.count():
            await gateway.add_user(f"u{number}", None)

    ann = await gateway.signed_in()
    secret, _ = await enrol(ann)
    writing = asyncio.ensure_future(write())
    await gateway.cli("backup", tmp_path / "copy")
    writing.cancel()
    assert "exists" in (await gateway.cli("backup", tmp_path / "copy", check=False)).stderr
    await gateway.close()
    shutil.rmtree(tmp_path / "data")
    assert {path.name for path in (tmp_path / "copy").iterdir()} == {"gateway.db", "secret.key"}
    restored = await start(data_dir="copy")
    assert await restored.client(like=ann).code("/") == 200
    assert await second_factor_works(restored, secret, travel)
    events = await restored.db.value("SELECT COUNT(*) FROM audit WHERE action = 'user.created'")
    assert len(await restored.flows.users.all()) == events > 1


async def test_rotating_the_generated_keys_signs_nobody_out(gateway, tmp_path, travel):
    ann, key_file = await gateway.signed_in(), tmp_path / "data/secret.key"
    secret, _ = await enrol(ann)
    bearer, first = (
        gateway.client((await ann.api("jwt")).json["access_token"]),
        key_file.read_text(),
    )
    for _ in range(2):
        await gateway.cli("rotate-key")
        assert await second_factor_works(gateway, secret, travel)
    assert first not in key_file.read_text()
    assert await ann.code("/") == await bearer.code("/") == 200
    assert await gateway.client((await ann.api("jwt")).json["access_token"]).code("/") == 200
    assert len((await ann.get("/_auth/jwks.json")).json["keys"]) == 3


async def test_changing_secret_key_and_starting_with_the_wrong_one(start, spawn, database, travel):
    old = await start(secret_key=KEY)
    ann = await old.signed_in()
    secret, _ = await enrol(ann)
    old.write(secret_key=NEW_KEY)
    refused = await old.cli("serve", "--listen", f"unix:{old.path}.sock", check=False)
    assert refused.returncode == 1 and "is not the key" in refused.stderr
    running = await spawn(secret_key=KEY)
    running.write(secret_key=[NEW_KEY, KEY])
    await eventually(lambda: '"reloaded"' in running.log)
    new = await start(secret_key=NEW_KEY)
    assert await new.client(like=ann).code("/") == 200
    assert await second_factor_works(new, secret, travel)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
async def test_a_full_disk_refuses_writes_and_loses_nothing(spawn, tmp_path):
    """Full, as far as this process can tell: no file of its may grow."""
    gateway = await spawn()
    await gateway.add_user("root", "--role", "admin")
    root = await gateway.login("root")
    room = (tmp_path / "data/gateway.db-wal").stat().st_size + 300_000
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (room, -1))
    codes = {
        f"u{n}": (await root.api("admin/users", {"username": f"u{n}"})).code for n in range(40)
    }
    assert set(codes.values()) == {201, "DATABASE_UNAVAILABLE"} and await root.code("/") == 200
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
    assert (await root.api("admin/users", {"username": "later"})).status == 201
    gateway.kill()
    await gateway.start()
    stored = {user["username"] for user in (await root.read("admin/users"))["users"]}
    assert stored == {"root", "later", *(name for name in codes if codes[name] == 201)}


async def test_a_replaced_worker_writes_with_the_rotated_key(spawn, start, tmp_path, travel):
    gateway, key_file = await spawn(workers=2), tmp_path / "data/secret.key"
    await gateway.add_user("ann")
    for done in (1, 2):
        await gateway.cli("rotate-key")
        await eventually(lambda done=done: gateway.log.count('"reloaded"') == 2 * done)
    right = key_file.read_text()
    key_file.write_text("x" * 43)
    await eventually(lambda: gateway.log.count("is not the key that this database") == 3)
    for worker in (first := workers(gateway)):
        worker.kill()
    await eventually(lambda: len(workers(gateway) - first) == 2)
    secret, _ = await enrol(await gateway.login("ann"))
    key_file.write_text(right)
    assert await second_factor_works(await start(), secret, travel)
