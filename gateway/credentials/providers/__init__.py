"""Identity providers. Each turns an authorization code into an `ExternalIdentity`, or refuses.

Nothing here is fetched before its first use, so a provider that is down never blocks start-up.
"""
