"""Named values that describe this installation, such as the fingerprint of its secret key."""

from gateway.store.database import Queries, Transaction

CLOCK = "clock"
HAS_HAD_USERS = "has_had_users"
KEY_FINGERPRINT = "key_fingerprint"


async def get(db: Queries, name: str) -> str | None:
    value: str | None = await db.value("SELECT value FROM settings WHERE name = $1", name)
    return value


async def installed_at(db: Queries) -> float:
    return float(await db.value("SELECT MIN(at) FROM migrations"))


async def put(tx: Transaction, name: str, value: str) -> None:
    await tx.execute(
        "INSERT INTO settings VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2",
        name,
        value,
    )
