"""What the flows share: identity cache, rate limits, audit, mail, logs and metrics."""
