"""Running an installation: checks, backups, the secret key and status."""
