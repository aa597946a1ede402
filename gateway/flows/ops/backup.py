"""A copy of a SQLite store that can stand in for `data_dir`."""

import os
import shutil
import tempfile
from pathlib import Path

from gateway.config.root import Config
from gateway.errors import Problem
from gateway.flows.ops.secret_key import KEY_FILE, read_key_file, write_key_file
from gateway.store import sqlite
from gateway.store.database import SQLITE_FILE


def back_up(config: Config, target: Path) -> None:
    """Whole or not at all. It runs no migration, so it is safe just before an upgrade."""
    source = config.data_dir / SQLITE_FILE
    if config.database:
        raise Problem("This is for SQLite. Back up PostgreSQL with pg_dump, and keep `secret_key`.")
    if not source.exists():
        raise Problem(f"There is no database at {source}.")
    if target.exists() and not (target.is_dir() and not any(target.iterdir())):
        raise Problem(f"{target} exists. Name a new or empty folder.")
    target.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=".unfinished", dir=target))
    try:
        sqlite.copy(source, draft / SQLITE_FILE)
        if not config.secret_key:  # after the copy: a rotation meanwhile keeps the older key too
            keys = read_key_file(config.data_dir / KEY_FILE)
            write_key_file(target / KEY_FILE, keys, overwrite=False)
        os.replace(draft / SQLITE_FILE, target / SQLITE_FILE)
    finally:
        shutil.rmtree(draft)
