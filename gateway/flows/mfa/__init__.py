"""Multi-factor authentication: TOTP, passkeys, recovery codes and trusted devices."""
