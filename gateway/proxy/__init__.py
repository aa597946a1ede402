"""Moving bytes between clients and apps. Nothing here knows about users."""
