"""Pages and API for second factors."""
