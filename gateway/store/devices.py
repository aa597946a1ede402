"""Browsers in which a user has signed in."""

from collections.abc import Sequence
from dataclasses import dataclass

from gateway.store.database import Queries, Transaction
from gateway.store.table import Table

_MAX_PER_USER = 50


@dataclass(frozen=True, slots=True)
class Device:
    id: str
    digest: str
    user_id: str
    address: str
    user_agent: str
    last_used_at: float
    expires_at: float
    trusted_until: float | None = None
    trusted_at: float | None = None

    def trust_ends(self, longest: float) -> float:
        """When the device stops being trusted.

        `longest` is the current setting, which may be shorter than when the device was trusted.
        """
        return min(self.trusted_until or 0, (self.trusted_at or 0) + longest)


_DEVICES = Table("devices", Device)


async def of_user(db: Queries, user_id: str, now: float) -> list[Device]:
    clause = "WHERE user_id = $1 AND expires_at > $2 ORDER BY last_used_at DESC"
    return await _DEVICES.all(db, clause, user_id, now)


async def find(db: Queries, user_id: str, digests: Sequence[str], now: float) -> Device | None:
    devices = await of_user(db, user_id, now) if digests else []
    return next((device for device in devices if device.digest in digests), None)


async def save(tx: Transaction, device: Device) -> None:
    await tx.execute(
        "DELETE FROM devices WHERE id = $1 OR (user_id = $2 AND id NOT IN (SELECT id FROM devices"
        f" WHERE user_id = $2 ORDER BY last_used_at DESC LIMIT {_MAX_PER_USER}))",
        device.id,
        device.user_id,
    )
    await _DEVICES.insert(tx, [device])


async def distrust(tx: Transaction, user_id: str, device_id: str | None = None) -> int:
    sql = "UPDATE devices SET trusted_until = NULL WHERE user_id = $1 AND trusted_until IS NOT NULL"
    if device_id is None:
        return await tx.execute(sql, user_id)
    return await tx.execute(sql + " AND id = $2", user_id, device_id)


async def distrust_before(tx: Transaction, moment: float) -> None:
    await tx.execute("UPDATE devices SET trusted_until = NULL WHERE trusted_at < $1", moment)


async def delete_of_user(tx: Transaction, user_id: str) -> None:
    await tx.execute("DELETE FROM devices WHERE user_id = $1", user_id)
