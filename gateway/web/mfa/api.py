"""Second factors: proving one, and managing them."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from gateway.flows.mfa.factors import Factors
from gateway.flows.mfa.passkey_enrolment import PasskeyEnrolment
from gateway.flows.mfa.totp_enrolment import TotpEnrolment
from gateway.flows.mfa.verification import SecondFactor
from gateway.flows.records import Time
from gateway.services import presentation
from gateway.web.endpoints import Access, Call, Model, Ok, api
from gateway.web.sign_in.api import NonEmptyStr


class CodeGiven(Model):
    code: NonEmptyStr


class Verification(CodeGiven):
    trust_device: bool = False


class TotpSecret(Model):
    secret: str
    uri: str


class RecoveryCodes(Ok):
    recovery_codes: list[str]


class PasskeyPurpose(Model):
    second_factor: bool = Field(
        False, description="Use the passkey as the second factor of a sign-in or session"
    )


class PasskeyOptions(Model):
    options: dict[str, Any] = Field(description="For the browser's parse…OptionsFromJSON")


class PasskeyAnswer(Model):
    credential: dict[str, Any] = Field(description="From the credential's toJSON()")
    trust_device: bool = False


class NewPasskey(Model):
    credential: dict[str, Any]
    name: str = ""


class PasskeyRecord(Model):
    id: str
    name: str
    created_at: Time
    last_used_at: Time | None


class DeviceRecord(Model):
    id: str
    device: str = ""
    user_agent: str
    address: str
    last_used_at: Time
    trusted_until: Time


class FactorSummary(Model):
    totp: bool
    passkeys: list[PasskeyRecord]
    recovery_codes_left: int
    trusted_devices: list[DeviceRecord]
    required: bool


def passkey_origin(second_factor: SecondFactor, call: Call) -> str:
    return second_factor.party.origin(call.info.scheme, call.info.authority, call.info.host)


@dataclass
class FactorsApi:
    """The MFA endpoints.

    Some are `Access.OPEN` because they also serve a pending sign-in, which has no session yet.
    Their flows check who is asking.
    """

    second_factor: SecondFactor
    factors: Factors
    totp_enrolment: TotpEnrolment
    passkey_enrolment: PasskeyEnrolment

    @api("POST", "api/verify-2fa", Access.OPEN)
    async def verify(self, call: Call, body: Verification) -> Ok:
        """Finish a sign-in or a step-up with a TOTP code or a recovery code."""
        await self.second_factor.with_code(call.browser, body.code, body.trust_device)
        return Ok()

    @api("POST", "api/passkey-login/options", Access.OPEN)
    async def login_options(self, call: Call, body: PasskeyPurpose) -> PasskeyOptions:
        """Get a challenge for a passkey to sign."""
        alone = not body.second_factor
        options = await self.second_factor.passkey_options(call.browser, alone=alone)
        return PasskeyOptions(options=options)

    @api("POST", "api/passkey-login", Access.OPEN)
    async def login(self, call: Call, body: PasskeyAnswer) -> Ok:
        """Sign in, or prove a second factor, with a passkey's response to the challenge."""
        origin = passkey_origin(self.second_factor, call)
        await self.second_factor.with_passkey(
            call.browser, origin, body.credential, body.trust_device
        )
        return Ok()

    @api("GET", "api/factors", Access.SESSION)
    async def summary(self, call: Call) -> FactorSummary:
        """Your second factors and trusted devices."""
        summary = FactorSummary.model_validate(await self.factors.summary(call.caller.user))
        for record in summary.trusted_devices:
            record.device = presentation.device(record.user_agent)
        return summary

    @api("POST", "api/totp", Access.OPEN)
    async def begin_totp(self, call: Call) -> TotpSecret:
        """Begin to set up TOTP. Needs a recent sign-in, or a pending one that must enrol."""
        secret, uri = await self.totp_enrolment.begin(call.browser)
        return TotpSecret(secret=secret, uri=uri)

    @api("POST", "api/totp/confirm", Access.OPEN)
    async def confirm_totp(self, call: Call, body: CodeGiven) -> RecoveryCodes:
        """Turn TOTP on, with the first code from the authenticator app."""
        return RecoveryCodes(
            recovery_codes=await self.totp_enrolment.confirm(call.browser, body.code)
        )

    @api("DELETE", "api/totp", Access.SESSION)
    async def remove_totp(self, call: Call) -> Ok:
        """Turn TOTP off."""
        await self.factors.remove(call.caller, None)
        return Ok()

    @api("POST", "api/passkeys/options", Access.OPEN)
    async def passkey_options(self, call: Call) -> PasskeyOptions:
        """Begin to add a passkey. Needs a recent sign-in, or a pending one that must enrol."""
        return PasskeyOptions(options=await self.passkey_enrolment.begin(call.browser))

    @api("POST", "api/passkeys", Access.OPEN)
    async def add_passkey(self, call: Call, body: NewPasskey) -> RecoveryCodes:
        """Add the passkey. Recovery codes come with an account's first factor only."""
        origin = passkey_origin(self.second_factor, call)
        codes = await self.passkey_enrolment.confirm(
            call.browser, origin, body.credential, body.name
        )
        return RecoveryCodes(recovery_codes=codes)

    @api("DELETE", "api/passkeys/{id}", Access.SESSION)
    async def remove_passkey(self, call: Call) -> Ok:
        """Remove a passkey."""
        await self.factors.remove(call.caller, call.params["id"])
        return Ok()

    @api("POST", "api/recovery-codes", Access.SESSION)
    async def renew_codes(self, call: Call) -> RecoveryCodes:
        """Replace the recovery codes."""
        return RecoveryCodes(recovery_codes=await self.factors.renew_recovery_codes(call.caller))

    @api("DELETE", "api/trusted-devices/{id}", Access.SESSION)
    async def distrust(self, call: Call) -> Ok:
        """Stop trusting a device, so that a sign-in on it needs the second factor again."""
        await self.factors.distrust(call.caller, call.params["id"])
        return Ok()
