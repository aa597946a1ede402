"""The configuration file: read once, validated whole, frozen."""
