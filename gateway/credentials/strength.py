"""Refuses new passwords that are too short or easy to guess. There are no composition rules."""

import re
from functools import cache

from gateway.credentials.passwords import normalize
from gateway.errors import Code, Refusal
from gateway.model import User

LONGEST = 1024
_RUNS = (
    "0123456789" * 4,
    "abcdefghijklmnopqrstuvwxyz",
    "1234567890qwertyuiopasdfghjklzxcvbnm",
    "1234567890qwertzuiopasdfghjklyxcvbnm",
    "1234567890azertyuiopqsdfghjklmwxcvbn",
    "1qaz2wsx3edc4rfv5tgb6yhn7ujm",
    "1q2w3e4r5t6y7u8i9o0p",
)


@cache
def _common() -> frozenset[str]:
    from zxcvbn.frequency_lists import FREQUENCY_LISTS

    return frozenset(FREQUENCY_LISTS["passwords"])


def check_strength(password: str, user: User, min_length: int) -> None:
    password = normalize(password)
    if len(password) < min_length:
        raise _weak(f"The password needs at least {min_length} characters.")
    if len(password) > LONGEST:
        raise _weak(f"The password can have at most {LONGEST} characters.")
    text = password.casefold()
    unit = text[: (text + text).find(text, 1)]  # "abcabc" is no better than "abc"
    word = re.sub(r"(?<=\D)\d{0,6}[!?.]{0,3}$", "", text, count=1)
    own = {user.username.casefold(), (user.email or user.username).casefold()}
    if own & {text, unit, word}:
        raise _weak("The password is too close to the username or address.")
    is_run = any(unit in run or unit in run[::-1] for run in _RUNS)
    if is_run or len(unit) < 4 or not _common().isdisjoint((text, unit, word)):
        raise _weak("That password is too common. Try a few unrelated words.")


def _weak(message: str) -> Refusal:
    return Refusal(Code.WEAK_PASSWORD, message)
