"""Searching and exporting the audit log. `services.audit` writes it."""
