"""Decides who may make which request. This package does no I/O and never reads the clock."""
