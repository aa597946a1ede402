"""Chooses the data directory when the configuration does not set `data_dir`.

It is kept outside the working folder, because the app often serves that folder. Each working
folder gets its own data directory, so that the users of one app cannot sign in to another.
"""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

import platformdirs

from gateway.errors import Problem

VARIABLE = "GATEWAY_DATA_DIR"
LOCAL = "data"
SQLITE_FILE = "gateway.db"
_FOLDER_FILE = "folder.txt"  # names the working folder that a directory belongs to


def has_database(directory: Path) -> bool:
    return os.path.exists(directory / SQLITE_FILE)


def _root() -> Path | None:
    with suppress(RuntimeError, KeyError, OSError):
        root = platformdirs.user_data_path("auth-gateway", appauthor=False)
        return root if root.is_absolute() else None
    return None


def in_home(folder: Path) -> Path | None:
    """The data directory for this working folder, under the user's home. None without a home."""
    folder, root = folder.resolve(), _root()
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", folder.name)[:40].strip("-") or "folder"
    return root and root / f"{name}-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:12]}"


def default_without_config(folder: Path) -> Path:
    """The data directory to use when there is no configuration file."""
    if chosen := os.environ.get(VARIABLE):
        return folder / os.path.expanduser(chosen)
    if has_database(folder / LOCAL):
        return folder / LOCAL
    if (directory := in_home(folder)) is None:
        raise Problem(f"There is no home directory to keep users in. Set {VARIABLE} or HOME.")
    return directory


def existing_default(folder: Path) -> Path | None:
    """The data directory from running in this folder without a configuration file, if any.

    It stays in use when a file is added, so that the existing users do not vanish.
    """
    directory = None if has_database(folder / LOCAL) else in_home(folder)
    return directory if directory and has_database(directory) else None


def create(directory: Path, folder: Path) -> None:
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        if directory == in_home(folder):
            (directory / _FOLDER_FILE).write_bytes(os.fsencode(folder))
    except OSError as error:
        raise Problem(
            f"Cannot create {directory}: {error.strerror}. Set {VARIABLE} to a writable "
            "directory that no app serves."
        ) from None


def others() -> dict[Path, str]:
    """Map each data directory that has a database to its working folder, last used first."""
    root, found = _root(), []
    for note in root.glob(f"*/{_FOLDER_FILE}") if root else ():
        with suppress(OSError):
            used = (note.parent / SQLITE_FILE).stat().st_mtime
            found.append((-used, note.parent, note.read_text("utf-8", "replace")))
    return {directory: folder for _, directory, folder in sorted(found)}
