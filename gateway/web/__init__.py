"""The entrances: the proxy, forward-auth, pages and the JSON API."""
