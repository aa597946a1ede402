"""Pages and API for the device flow, JWTs, and everyone's sessions and tokens."""
