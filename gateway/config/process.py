"""How the process runs: logs, limits, TLS and metrics."""

from typing import Annotated, Literal

from gateway.config.values import AnyCase, Count, Duration, File, Listen, Section, Size, default


class Log(Section):
    level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = "info"
    """The lowest level that is logged."""
    format: Annotated[Literal["auto", "json", "text"], AnyCase] = "auto"
    """`auto` is text on a terminal and JSON elsewhere."""
    access: bool = True
    """Write an access log line for each request."""


class Limits(Section):
    url_size: Size = default("16KB")
    """The maximum size of a request's path and query."""
    header_size: Size = default("64KB")
    """The maximum size of the request line and all headers together."""
    header_count: Count = 128
    """The maximum number of headers in one request."""
    header_timeout: Duration = default("15s")
    """How long a client may take to send its headers. It gets the same time again to send a body to
    the gateway's own endpoints."""
    keep_alive: Duration = default("10m")
    """How long an idle client connection stays open."""
    body_size: Size = default("64KB")
    """The maximum request body for the gateway's own endpoints. Bodies for apps have no limit."""
    picture_size: Size = default("1MB")
    """The maximum size of a profile picture."""
    connections: Count = 10_000
    """The maximum number of client connections per worker. At the limit, the connection that has
    been idle longest is closed to make room."""
    password_queue: Count = 64
    """How many password checks may wait in one worker. Further ones get a 503."""
    tokens_per_user: Count = 100
    """The maximum number of API tokens per user."""
    cache_entries: Count = 20_000
    """How many credentials each worker keeps in its in-memory identity cache."""
    database_connections: Count = 8
    """The size of each worker's pool of database connections."""
    database_timeout: Duration = default("2s")
    """How long a request waits for a database query before it gets a 503."""
    provider_timeout: Duration = default("10s")
    """How long to wait for a response from an identity provider."""
    shutdown_timeout: Duration = default("20s")
    """How long open requests may take to finish after SIGTERM."""


class Tls(Section):
    cert: File
    """The certificate chain, in PEM."""
    key: File
    """The certificate's private key, in PEM."""
    hsts: Duration = default("180d")
    """The `max-age` of `Strict-Transport-Security`."""


class Metrics(Section):
    listen: Listen = "127.0.0.1:9090"
    """The `host:port` on which Prometheus scrapes `/metrics`. It has no authentication."""
