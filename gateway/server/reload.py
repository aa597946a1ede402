"""Noticing that the configuration has changed, and reading it again."""

from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path

from gateway.config.load import Source
from gateway.config.root import Config
from gateway.errors import Problem, Refusal
from gateway.flows.ops.secret_key import KEY_FILE
from gateway.services.logs import log, where_it_failed

LOOK_SECONDS = 0.2

_FIXED = ("listen", "workers", "database", "data_dir", "metrics", "dev")
_READ_AT_START = (
    "passwords.hash_memory",
    "passwords.max_hash_memory",
    "passwords.hash_iterations",
    "passwords.concurrency",
    "limits.password_queue",
    "limits.database_connections",
    "limits.database_timeout",
)


def _stamp(path: Path) -> object:
    """Links are followed, so this also changes when Kubernetes swaps a ConfigMap's folder."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns


class Watch:
    def __init__(self, source: Source) -> None:
        """Made before the first load, so that no change can fall in between."""
        self.source = source
        self._seen = {path: _stamp(path) for path in filter(None, [source.path])}
        self._last_look = self._seen
        self._asked = False

    def info(self, *_: object) -> None:
        self._asked = True

    def is_due(self, config: Config) -> bool:
        """A file counts as changed once it has held still for a look, so never when half saved."""
        tls = (config.tls.cert, config.tls.key) if config.tls else ()
        paths = filter(None, [self.source.path, config.data_dir / KEY_FILE, *tls])
        look = {path: _stamp(path) for path in paths}
        self._seen = {path: self._seen.get(path, stamp) for path, stamp in look.items()}
        is_due = self._asked or (look != self._seen and look == self._last_look)
        self._last_look = look
        if is_due:
            self._seen, self._asked = look, False
        return is_due

    def read(self, running: Config) -> Config:
        """The file as it is now, but for what cannot change without a restart."""
        config = self.source.load_with_apps()
        changed = [
            k for k in _FIXED + _READ_AT_START if attrgetter(k)(config) != attrgetter(k)(running)
        ]
        kept = {key: getattr(running, key) for key in _FIXED}
        if (config.tls is None) != (running.tls is None):
            kept["tls"], changed = running.tls, [*changed, "tls"]
        if changed:
            log.warning("these settings take effect at the next start", keys=",".join(changed))
        return config.model_copy(update=kept)


@contextmanager
def logged(failure: str) -> Iterator[None]:
    """Nothing that goes wrong in a reload may stop the server."""
    try:
        yield
    except (Problem, Refusal) as error:
        log.error(failure, cause=str(error))
    except Exception as error:
        log.error(failure, cause=where_it_failed(error))
