"""Profile pictures."""

import base64

from gateway.store.database import Queries, Transaction


async def get(db: Queries, user_id: str) -> tuple[str, bytes] | None:
    row = await db.row("SELECT content_type, base64 FROM pictures WHERE user_id = $1", user_id)
    return None if row is None else (row[0], base64.b64decode(row[1]))


async def exists(db: Queries, user_id: str) -> bool:
    return await db.row("SELECT 1 FROM pictures WHERE user_id = $1", user_id) is not None


async def put(tx: Transaction, user_id: str, content_type: str, data: bytes) -> None:
    await delete(tx, user_id)
    encoded = base64.b64encode(data).decode()
    await tx.execute("INSERT INTO pictures VALUES ($1, $2, $3)", user_id, content_type, encoded)


async def delete(tx: Transaction, user_id: str) -> None:
    await tx.execute("DELETE FROM pictures WHERE user_id = $1", user_id)
