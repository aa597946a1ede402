"""How the process runs: logs, limits, TLS and metrics."""

from typing import Annotated, Literal

from gateway.config.values import AnyCase, Count, Duration, File, Listen, Section, Size, default


class Log(Section):
    level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = "info"
    """The least level that is written."""
    format: Annotated[Literal["auto", "json", "text"], AnyCase] = "auto"
    """`auto` is text on a terminal and JSON elsewhere."""
    access: bool = True
    """Write a line for each request."""


class Limits(Section):
    url_size: Size = default("16KB")
    """The longest request target."""
    header_size: Size = default("64KB")
    """The request line and all headers together."""
    header_count: Count = 128
    """Headers in one request."""
    header_timeout: Duration = default("15s")
    """Time to send the headers, and again for a body to the gateway's own endpoints."""
    keep_alive: Duration = default("10m")
    """How long an unused client connection stays open."""
    body_size: Size = default("64KB")
    """A body sent to the gateway's own endpoints. Bodies for apps have no limit."""
    picture_size: Size = default("1MB")
    """A profile picture."""
    connections: Count = 10_000
    """Client connections of one worker. At the limit, the longest idle one gives way."""
    password_queue: Count = 64
    """Password checks that may wait in one worker."""
    tokens_per_user: Count = 100
    """API tokens of one user."""
    cache_entries: Count = 20_000
    """Credentials in one worker's identity cache."""
    database_connections: Count = 8
    """Pooled database connections of one worker."""
    database_timeout: Duration = default("2s")
    """Time for a query before the answer is 503."""
    provider_timeout: Duration = default("10s")
    """Time for a call to an identity provider."""
    shutdown_timeout: Duration = default("20s")
    """Time for open requests to finish after SIGTERM."""


class Tls(Section):
    cert: File
    """The certificate chain, in PEM."""
    key: File
    """Its private key."""
    hsts: Duration = default("180d")
    """The `max-age` of `Strict-Transport-Security`."""


class Metrics(Section):
    listen: Listen = "127.0.0.1:9090"
    """Where Prometheus scrapes `/metrics`. It has no authentication."""
