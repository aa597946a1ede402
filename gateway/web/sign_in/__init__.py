"""Pages and API for signing in and out."""
