"""The keys that sign our JWTs. The one without an expiry signs; the others only verify."""

from dataclasses import dataclass
from typing import Any

from gateway.store.database import Queries, Transaction
from gateway.store.table import Table


@dataclass(frozen=True, slots=True)
class SigningKey:
    id: str
    sealed_key: str
    public_key: dict[str, Any]
    expires_at: float | None = None


_KEYS = Table("signing_keys", SigningKey)


async def current(db: Queries) -> SigningKey | None:
    return await _KEYS.one(db, "WHERE expires_at IS NULL")


async def valid(db: Queries, now: float) -> list[SigningKey]:
    return await _KEYS.all(db, "WHERE expires_at IS NULL OR expires_at > $1 ORDER BY id", now)


async def replace_current(tx: Transaction, key: SigningKey, old_until: float) -> None:
    await tx.execute("UPDATE signing_keys SET expires_at = $1 WHERE expires_at IS NULL", old_until)
    await _KEYS.insert(tx, [key])
