"""Password hashes: Argon2id on low-priority threads, with a bounded queue in front."""

import asyncio
import os
import sys
import threading
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress

import argon2

from gateway.config.accounts import Passwords
from gateway.credentials import hashes
from gateway.errors import Code, Refusal
from gateway.model import normalized
from gateway.services.logs import log

_MAX_WAIT = 20
_NICENESS = 10


def _lower_thread_priority() -> None:
    if sys.platform == "linux":  # elsewhere a priority belongs to the whole process
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)


def normalize(password: str) -> str:
    """Normalise to NFC, because the same keystrokes give different code points across systems."""
    return normalized("NFC", password)


class Hasher:
    """Hashes and verifies passwords off the event loop, a limited number at a time.

    `turn` refuses with `OVERLOADED` if the queue is full or the wait is too long. With no stored
    hash, `verify` still computes one, so that an unknown user is not refused noticeably sooner.
    """

    def __init__(self, settings: Passwords, queue: int) -> None:
        self._settings = settings
        self._argon2 = argon2.PasswordHasher(
            time_cost=settings.hash_iterations,
            memory_cost=settings.hash_memory // 1024,
            parallelism=1,
        )
        self._threads = ThreadPoolExecutor(settings.concurrency, "argon2", _lower_thread_priority)
        self._turns = asyncio.Semaphore(settings.concurrency)
        self._free_places = settings.concurrency + queue

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait for a free hashing slot. Call `verify`, and count the attempt, inside this block."""
        busy = Refusal(Code.OVERLOADED, cause="limits.password_queue", headers={"Retry-After": "2"})
        if not self._free_places:
            raise busy
        self._free_places -= 1
        try:
            try:
                async with asyncio.timeout(_MAX_WAIT):
                    await self._turns.acquire()
            except TimeoutError:
                raise busy from None
            try:
                yield
            finally:
                self._turns.release()
        finally:
            self._free_places += 1

    async def hash(self, password: str) -> str:
        async with self.turn():
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._threads, self._argon2.hash, normalize(password))

    async def verify(self, stored: str | None, password: str) -> str:
        """Raise unless the password is right. Return the hash to keep, renewed if outdated."""
        check, cause = None, None
        try:
            check = None if stored is None else hashes.checker(stored, self._settings)
        except hashes.Unverifiable as kind:  # the client learns no more than from a wrong password
            cause = f"the stored password hash is {kind}"
            log.warning("a password was not checked; `gateway check --live` says whose", why=cause)
        loop = asyncio.get_running_loop()
        kept = await loop.run_in_executor(self._threads, self._verify, stored, check, password)
        if kept is None:
            raise Refusal(Code.INVALID_CREDENTIALS, cause=cause)
        return kept

    def _verify(self, stored: str | None, check: hashes.Check | None, password: str) -> str | None:
        if stored is None or check is None:
            for spelling in {password, normalize(password)}:  # take as long as for a known user
                self._argon2.hash(spelling)
            return None
        typed = normalize(password)
        is_ours = stored.startswith("$argon2id$") and not self._argon2.check_needs_rehash(stored)
        if check(typed.encode()):
            return stored if is_ours else self._argon2.hash(typed)
        if typed != password and check(password.encode()):  # other systems do not normalize
            return self._argon2.hash(typed)
        return None

    def close(self) -> None:
        self._threads.shutdown()
