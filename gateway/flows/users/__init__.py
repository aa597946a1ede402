"""User accounts: managing them, self-service, e-mail links, import and export."""
