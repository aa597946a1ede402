"""The request handlers: the proxy, forward-auth, pages and the JSON API."""
