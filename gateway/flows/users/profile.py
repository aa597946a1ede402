"""What users may change about themselves. That excludes their roles, apps and attributes."""

import re

from gateway.config.root import Config
from gateway.credentials.passwords import normalize
from gateway.errors import Code, Refusal
from gateway.flows.caller import Browser, Caller
from gateway.flows.sign_in.password_check import PasswordCheck
from gateway.flows.sign_in.sign_in import SignIn
from gateway.flows.users import fields
from gateway.flows.users.accounts import Changes, Users
from gateway.model import User
from gateway.services import rate_limits
from gateway.store import pictures
from gateway.store.database import Database, Transaction

_EDITABLE = ("name", "phone")
# A picture's type is detected from its content, never from the name or type that the client gives.
# SVG is not accepted, because it can hold scripts.
_PICTURES = {
    "image/png": rb"\x89PNG\r\n\x1a\n",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/gif": rb"GIF8[79]a",
    "image/webp": rb"(?s)RIFF....WEBP",
}


class Profile:
    """Lets signed-in users change their own name, phone number, password and picture.

    Each change checks within its transaction that the caller's session still exists.
    """

    def __init__(
        self, config: Config, db: Database, users: Users, passwords: PasswordCheck, sign_in: SignIn
    ) -> None:
        self._sign_in = sign_in
        self._config = config
        self._db = db
        self._users = users
        self._passwords = passwords

    async def _count_change(self, tx: Transaction, user: User) -> None:
        await rate_limits.spend(tx, rate_limits.account_changes(self._config.rate_limits, user.id))

    async def edit(self, caller: Caller, changes: Changes) -> User:
        allowed = {name: changes[name] for name in _EDITABLE if name in changes}
        async with self._db.transaction() as tx:
            user = (await caller.refreshed(tx)).user
            await self._count_change(tx, user)
            return await self._users.save(tx, caller.actor, user, allowed)

    async def change_password(
        self, browser: Browser, caller: Caller, current: str, new: str
    ) -> None:
        checked = (await caller.require_step_up(self._db, self._config)).user
        if not self._config.passwords.usable_by(checked):
            raise Refusal(Code.ACCESS_DENIED, "This account does not sign in with a password.")
        try:
            await self._passwords.verify(browser, checked, checked.username, current)
        except Refusal as refusal:
            if refusal.code is not Code.INVALID_CREDENTIALS:
                raise
            details = {"fields": ["current_password"]}
            raise Refusal(refusal.code, "The current password is wrong.", details=details) from None
        if normalize(new) == normalize(current):
            raise Refusal(Code.SAME_PASSWORD)
        hashed = await self._users.hash_for(checked, new)
        async with self._db.transaction() as tx:
            caller = await caller.refreshed(tx)  # refuses if a reset has ended this session
            # Password changes have their own counter, so that an intruder cannot block one by
            # making many other changes.
            limits = rate_limits.account_changes(self._config.rate_limits, checked.id, "password")
            await rate_limits.spend(tx, limits)
            await self._users.store_password(
                tx, caller.actor, caller.user, hashed, "password.changed"
            )
            await self._sign_in.reissue_session(tx, browser, caller.user, caller.session)

    async def has_picture(self, user: User) -> bool:
        return await pictures.exists(self._db, user.id)

    async def picture(self, user_id: str) -> tuple[str, bytes]:
        if found := await pictures.get(self._db, user_id):
            return found
        raise Refusal(Code.NOT_FOUND, "There is no picture.")

    async def set_picture(self, caller: Caller, data: bytes | None) -> None:
        async with self._db.transaction() as tx:
            user = (await caller.refreshed(tx)).user
            if data is None:
                await pictures.delete(tx, user.id)
            else:
                await self._count_change(tx, user)
                await pictures.put(tx, user.id, self._content_type(data), data)

    def _content_type(self, data: bytes) -> str:
        largest = self._config.limits.picture_size
        if len(data) > largest:
            raise Refusal(Code.BODY_TOO_LARGE, f"A picture can be {largest // 1024} KB at most.")
        for content_type, signature in _PICTURES.items():
            if re.match(signature, data):
                return content_type
        raise fields.invalid("picture", "Choose a PNG, JPEG, GIF or WebP picture.")
