"""Signing in through identity providers, and linking their accounts to users."""
