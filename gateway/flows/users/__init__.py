"""User accounts: managing them, self-service, e-mailed links, import and export."""
