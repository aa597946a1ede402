"""Accounts at identity providers that are linked to users."""

from collections.abc import Sequence

from gateway.model import LinkedAccount
from gateway.store.database import Queries, Transaction
from gateway.store.table import Table

_ACCOUNTS = Table("outside_accounts", LinkedAccount)


async def find(db: Queries, issuer: str, subject: str) -> LinkedAccount | None:
    return await _ACCOUNTS.one(db, "WHERE issuer = $1 AND subject = $2", issuer, subject)


async def of_users(db: Queries, user_ids: Sequence[str]) -> list[LinkedAccount]:
    marks = ", ".join(f"${number}" for number in range(1, len(user_ids) + 1))
    return await _ACCOUNTS.all(db, f"WHERE user_id IN ({marks}) ORDER BY created_at", *user_ids)


async def save(tx: Transaction, account: LinkedAccount) -> None:
    await delete(tx, account.id)
    await _ACCOUNTS.insert(tx, [account])


async def delete(tx: Transaction, account_id: str) -> None:
    await tx.execute("DELETE FROM outside_accounts WHERE id = $1", account_id)
