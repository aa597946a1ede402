"""Our words for a request that aiohttp could not read."""

from aiohttp.http_exceptions import LineTooLong

from gateway.errors import Code, Refusal


def refusal_for(error: BaseException | None, status: int, message: str, url_size: int) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, LineTooLong):
        return Refusal(Code.URL_TOO_LONG if error.args[1] == url_size else Code.HEADERS_TOO_LARGE)
    if message.startswith("Too many headers"):
        return Refusal(Code.HEADERS_TOO_LARGE, "The request has too many headers.")
    if status == 400:
        return Refusal(Code.INVALID_REQUEST, "The request is not valid HTTP/1.1.")
    return Refusal(Code.INTERNAL_SERVER_ERROR, cause=type(error).__name__)
