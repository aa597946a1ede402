"""Forward-auth: another proxy asks the gateway whether a request may pass."""
