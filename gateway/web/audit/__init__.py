"""The console page and API for the audit log."""
