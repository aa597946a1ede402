"""The certificate for serving HTTPS."""

import ssl

from gateway.config.process import Tls
from gateway.errors import Problem, describe


def _load(context: ssl.SSLContext, settings: Tls) -> None:
    try:
        context.load_cert_chain(settings.cert, settings.key, password="")
    except OSError as error:
        raise Problem(
            f"{settings.cert} and {settings.key} are not a readable PEM certificate and its "
            f"unencrypted key: {describe(error)}"
        ) from None


def server_context(settings: Tls) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.set_alpn_protocols(["http/1.1"])
    _load(context, settings)
    return context


def renew(context: ssl.SSLContext, settings: Tls) -> None:
    """Load the certificate again, for new connections.

    It is tried in a separate context first, so that a mismatched pair cannot break the live one.
    """
    server_context(settings)
    _load(context, settings)
