"""Signing in with a password, sessions, and signing out."""
