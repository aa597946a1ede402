"""Sign-in and access rules in front of an unmodified web app.

A request goes one way: read, match, identify, decide, then forward or refuse. The packages are
floors, and imports point down only:

    cli, server     commands; wiring, workers, reload, shutdown
    web             the entrances: proxy, forward-auth, pages, JSON API
    flows           use cases, shared by pages, API and commands
    credentials     one module for each kind of proof
    services        identity cache, rate limits, audit, mail, metrics
    store, proxy    all SQL; moving bytes
    policy          request and principal in, verdict out; no I/O and no clock
    config, model   frozen values

Only an explicit allow forwards a request. Everything else raises `errors.Refusal`.
"""

__version__ = "0.1.0"
