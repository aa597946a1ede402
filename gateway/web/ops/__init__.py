"""Health checks, the API reference, and the console's overview, rules and query monitor."""
