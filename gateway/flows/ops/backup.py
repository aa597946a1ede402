"""Backing up a SQLite store to a folder that can be used as `data_dir`."""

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
    """Copy the database, and the key file if one is in use, to `target`.

    The database appears there complete or not at all. No migration runs, so this is safe just
    before an upgrade.
    """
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
        # Read the keys after the copy. If they are rotated meanwhile, the file still has the
        # previous key too.
        if not config.secret_key:
            keys = read_key_file(config.data_dir / KEY_FILE)
            write_key_file(target / KEY_FILE, keys, overwrite=False)
        os.replace(draft / SQLITE_FILE, target / SQLITE_FILE)
    finally:
        shutil.rmtree(draft)
