"""Reading and validating what is sent to the gateway's own endpoints."""

import asyncio
import json
import re
from collections.abc import Iterable
from typing import Any, get_args, get_origin
from urllib.parse import parse_qsl

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError
from pydantic import BaseModel, ValidationError

from gateway.errors import Code, Refusal

Pairs = list[tuple[str, Any]]
_MOST_FIELDS = 1000
# PostgreSQL stores neither, and no field has a use for them.
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


def _too_large(limit: int) -> Refusal:
    return Refusal(Code.BODY_TOO_LARGE, f"What was sent is larger than {limit // 1024} KB.")


async def read_body(request: web.BaseRequest, limit: int, seconds: float) -> bytes:
    if int(request.headers.get("Content-Length", "").lstrip("0") or 0) > limit:
        raise _too_large(limit)
    body = bytearray()
    try:
        async with asyncio.timeout(seconds):
            while chunk := await request.content.readany():
                body += chunk
                if len(body) > limit:
                    raise _too_large(limit)
    except TimeoutError:
        raise Refusal(Code.REQUEST_TIMEOUT) from None
    except (ConnectionError, web.RequestPayloadError, HttpProcessingError):
        raise Refusal(Code.INVALID_REQUEST, "The body is incomplete.") from None
    return bytes(body)


def _check_text(texts: Iterable[str]) -> None:
    if any(map(_UNSTORABLE.search, texts)):
        raise Refusal(Code.INVALID_REQUEST, "A value holds a NUL or is not valid Unicode.")


def parse_pairs(encoded: str) -> Pairs:
    try:
        pairs = parse_qsl(encoded, keep_blank_values=True, max_num_fields=_MOST_FIELDS)
    except ValueError:
        raise Refusal(Code.INVALID_REQUEST, "There are too many fields.") from None
    _check_text(text for pair in pairs for text in pair)
    return list(pairs)


def parse_form(content_type: str, body: bytes) -> Pairs:
    """Files come as bytes."""
    if not content_type.lower().startswith("multipart/form-data"):
        return parse_pairs(body.decode("utf-8", "replace"))
    from email.parser import BytesParser

    head = f"Content-Type: {content_type}\r\n\r\n".encode("utf-8", "replace")
    pairs: Pairs = []
    try:
        parts = list(BytesParser().parsebytes(head + body).walk())
    except RecursionError:
        raise Refusal(Code.INVALID_REQUEST, "The form is nested too deeply.") from None
    for part in parts:
        name = part.get_param("name", header="content-disposition")
        content = part.get_payload(decode=True)
        if isinstance(name, str) and isinstance(content, bytes):
            is_file = part.get_filename() is not None
            pairs.append((name, content if is_file else content.decode("utf-8", "replace")))
    _check_text(value for _, value in pairs if isinstance(value, str))
    return pairs


def from_pairs(model: type[BaseModel], pairs: Pairs) -> BaseModel:
    """A browser sends every field as text, and sends blank ones too."""
    data: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        values = [value for key, value in pairs if key == name]
        if get_origin(field.annotation) is list:
            data[name] = values
        elif values and (values[-1] or str in (field.annotation, *get_args(field.annotation))):
            data[name] = values[-1]
    return _validate(model, data, strict=False)


def from_json(model: type[BaseModel], body: bytes) -> BaseModel:
    try:
        data = json.loads(body) if body.strip() else {}
        _check_text(_strings(data))
    except (ValueError, RecursionError):
        raise Refusal(Code.INVALID_JSON) from None
    if not isinstance(data, dict):
        raise Refusal(Code.INVALID_JSON)
    return _validate(model, data, strict=True)


def _strings(data: object) -> Iterable[str]:
    waiting = [data]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            yield item
        elif isinstance(item, dict):
            waiting += [*item, *item.values()]
        elif isinstance(item, list):
            waiting += item


def _validate(model: type[BaseModel], data: dict[str, Any], *, strict: bool) -> BaseModel:
    try:
        return model.model_validate(data, strict=strict)
    except ValidationError as error:
        faults = error.errors(include_input=False)
    missing = [
        str(fault["loc"][0])
        for fault in faults
        if fault["type"] == "missing"
        or (fault["type"] == "string_too_short" and fault["ctx"]["min_length"] == 1)
    ]
    if missing:
        message = f"Fill in: {', '.join(missing).replace('_', ' ')}."
        raise Refusal(Code.MISSING_FIELD, message, details={"fields": missing})
    names = [str(fault["loc"][0])[:80] if fault["loc"] else "body" for fault in faults]
    problem = faults[0]["msg"].removeprefix("Value error, ")
    if faults[0]["type"] == "extra_forbidden":
        problem = "this field does not exist, or cannot be set here"
    details = {"fields": list(dict.fromkeys(names))}
    raise Refusal(Code.INVALID_REQUEST, f"{names[0]}: {problem}.", details=details)
