"""Pages and API for identity providers."""
