"""Users."""

from collections.abc import Sequence

from gateway.model import User, name_key
from gateway.store import settings
from gateway.store.database import Queries, Transaction
from gateway.store.table import Filter, Table, escape_like

_USERS: Table[User] = Table(
    "users",
    User,
    username_key=lambda user: name_key(user.username),
    email_key=lambda user: name_key(user.email) if user.email else None,
    search_text=lambda user: name_key(f"{user.username} {user.email or ''} {user.name or ''}"),
)
_HAS_ROLE = "(roles || provider_roles) LIKE ? ESCAPE '!'"


async def get(db: Queries, user_id: str) -> User | None:
    return await _USERS.one(db, "WHERE id = $1", user_id)


async def named(db: Queries, name: str) -> User | None:
    """By username or e-mail address. No user's name is another's address."""
    if not name.isprintable():
        return None
    return await _USERS.one(db, "WHERE username_key = $1 OR email_key = $1", name_key(name))


async def page(
    db: Queries, *, search: str = "", role: str = "", after: str = "", limit: int
) -> list[User]:
    where = Filter()
    where.add("username_key > ?", name_key(after))
    where.add("search_text LIKE ? ESCAPE '!'", search and f"%{escape_like(name_key(search))}%")
    where.add(_HAS_ROLE, role and f'%"{escape_like(role)}"%')
    return await _USERS.all(db, f"{where} ORDER BY username_key LIMIT {limit:d}", *where.arguments)


async def active_with_role(db: Queries, role: str) -> list[User]:
    """Candidates only: SQLite's LIKE ignores letter case."""
    condition = _HAS_ROLE.replace("?", "$1")
    return await _USERS.all(db, f"WHERE active = 1 AND {condition}", f'%"{escape_like(role)}"%')


async def count(db: Queries) -> int:
    return int(await db.value("SELECT COUNT(*) FROM users"))


def id_key(user_id: str) -> str:
    return f"id:{user_id}"  # no name has a colon


async def taken_keys(db: Queries) -> set[str]:
    rows = await db.rows("SELECT id, username_key, email_key FROM users")
    return {key for row in rows for key in (id_key(row[0]), row[1], row[2]) if key}


async def insert(tx: Transaction, users: Sequence[User]) -> None:
    await _USERS.insert(tx, users)
    await settings.put(tx, settings.HAS_HAD_USERS, "yes")


async def update(tx: Transaction, user: User) -> None:
    await _USERS.update(tx, user)
    tx.changed(user.id)


async def delete(tx: Transaction, user_id: str) -> None:
    await tx.execute("DELETE FROM users WHERE id = $1", user_id)
    tx.changed(user_id)
