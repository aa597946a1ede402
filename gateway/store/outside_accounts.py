"""Accounts at identity providers that are linked to users."""

from dataclasses import dataclass, field

from gateway.model import Attributes
from gateway.store.database import Queries, Transaction
from gateway.store.table import Table


@dataclass(frozen=True, slots=True)
class OutsideAccount:
    id: str
    user_id: str
    provider: str
    issuer: str
    subject: str
    label: str
    signed_up: bool  # the user was created for it
    created_at: float
    roles: tuple[str, ...] = ()
    attributes: Attributes = field(default_factory=dict)


_ACCOUNTS = Table("outside_accounts", OutsideAccount)


async def find(db: Queries, issuer: str, subject: str) -> OutsideAccount | None:
    return await _ACCOUNTS.one(db, "WHERE issuer = $1 AND subject = $2", issuer, subject)


async def of_user(db: Queries, user_id: str) -> list[OutsideAccount]:
    return await _ACCOUNTS.all(db, "WHERE user_id = $1 ORDER BY created_at", user_id)


async def save(tx: Transaction, account: OutsideAccount) -> None:
    await delete(tx, account.id)
    await _ACCOUNTS.insert(tx, [account])


async def delete(tx: Transaction, account_id: str) -> None:
    await tx.execute("DELETE FROM outside_accounts WHERE id = $1", account_id)
