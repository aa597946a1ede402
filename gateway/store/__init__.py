"""All SQL, written once in the dialect that SQLite and PostgreSQL share."""
