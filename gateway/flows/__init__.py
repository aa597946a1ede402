"""Use cases. Pages, the JSON API and the commands all go through these."""
