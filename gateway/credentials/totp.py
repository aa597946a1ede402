"""TOTP codes and recovery codes."""

import hmac
import re
import secrets

from gateway import crypto
from gateway.errors import Code, Refusal

RECOVERY_CODES = 10
_STEP_SECONDS = 30
_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"  # without the characters that look alike


def new_secret() -> str:
    import pyotp

    return pyotp.random_base32()


def uri(secret: str, username: str, issuer: str) -> str:
    import pyotp

    return pyotp.TOTP(secret).provisioning_uri(name=username, issuer_name=issuer.replace(":", " "))


def qr_code(text: str) -> str:
    import segno

    return segno.make(text, micro=False).svg_data_uri(scale=4, border=3, light="#fff")


def normalize_code(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()


def is_totp(code: str) -> bool:
    return re.fullmatch(r"[0-9]{6}", normalize_code(code)) is not None


def verify(secret: str, code: str, now: float, last_step: int) -> int:
    """Return the code's time step, or refuse the code.

    The step must be within one of the current step, and after `last_step` to prevent replay.
    """
    import pyotp

    generator, current = pyotp.TOTP(secret), int(now // _STEP_SECONDS)
    for step in range(max(current - 1, last_step + 1), current + 2):
        if hmac.compare_digest(
            generator.generate_otp(step).encode(), normalize_code(code).encode()
        ):
            return step
    raise Refusal(Code.TWO_FA_INVALID_TOKEN)


def new_recovery_codes() -> list[str]:
    """About 79 bits each, enough for a plain digest to keep them safe."""
    return [
        "-".join("".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(4))
        for _ in range(RECOVERY_CODES)
    ]


def recovery_digest(user_id: str, code: str) -> str:
    return crypto.digest(f"{user_id}:{normalize_code(code)}")
