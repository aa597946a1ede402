"""Pages and API for a user's own account, and for administering users."""
