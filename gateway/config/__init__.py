"""Reads the configuration file and validates all of it into an immutable `Config`."""
