"""Measurements of the installed gateway, on loopback. docs/performance.md describes the method."""
