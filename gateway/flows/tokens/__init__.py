"""API tokens, the device flow, and listing and revoking credentials."""
