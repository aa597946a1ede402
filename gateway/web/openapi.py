"""openapi.json, from the endpoints' declarations and the models that validate them."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from gateway import __version__
from gateway.config.root import Config
from gateway.credentials.reader import cookie_name
from gateway.errors import Code
from gateway.web.endpoints import Access, Endpoint, Model

Json = dict[str, Any]
Schemas = Callable[[type[BaseModel], JsonSchemaMode], Json]

_JSON = "application/json"
_BYTES = {"*/*": {"schema": {"type": "string", "format": "binary"}}}
_SECURITY: dict[Access, list[Json]] = {
    Access.OPEN: [],
    Access.SERVICE: [],
    Access.SESSION: [{"session": []}],
}


class Fault(Model):
    code: str
    message: str
    details: Json


class Failure(Model):
    error: Fault


class OAuthFailure(Model):
    error: str
    error_description: str = ""


def _reply_model(endpoint: Endpoint) -> type[BaseModel] | None:
    kinds = get_args(endpoint.reply) or [endpoint.reply]
    return next((kind for kind in kinds if issubclass(kind, BaseModel)), None)


def document(config: Config, endpoints: Sequence[Endpoint]) -> Json:
    described = [endpoint for endpoint in endpoints if endpoint.kind == "api"]
    replies: list[type[BaseModel]] = [
        Failure,
        OAuthFailure,
        *filter(None, map(_reply_model, described)),
    ]
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [
        *((model, "serialization") for model in replies),
        *((e.body, "validation") for e in described if e.body and e.method != "GET"),
    ]
    references, whole = models_json_schema(models, ref_template="#/components/schemas/{model}")
    whole["$defs"]["Fault"]["properties"]["code"]["enum"] = list(Code.__members__)
    paths: dict[str, Json] = {}
    for endpoint in described:
        operation = _operation(endpoint, lambda model, mode: references[model, mode])
        paths.setdefault(f"{config.base_path}/{endpoint.path}", {})[endpoint.method.lower()] = (
            operation
        )
    cookie = cookie_name(config, "gateway_session")
    return {
        "openapi": "3.1.0",
        "info": {"title": "Auth Gateway", "version": __version__},
        "paths": dict(sorted(paths.items())),
        "components": {
            "schemas": whole["$defs"],
            "securitySchemes": {
                "session": {"type": "apiKey", "in": "cookie", "name": cookie},
                "token": {"type": "http", "scheme": "bearer"},
            },
        },
    }


def _operation(endpoint: Endpoint, schema: Schemas) -> Json:
    reply, body = _reply_model(endpoint), endpoint.body
    failure = schema(Failure, "serialization")
    if get_args(endpoint.reply):
        failure = {"anyOf": [failure, schema(OAuthFailure, "serialization")]}
    content = {_JSON: {"schema": schema(reply, "serialization")}} if reply else _BYTES
    operation: Json = {
        "operationId": re.sub(r"\W+", "_", f"{endpoint.method} {endpoint.path}".lower()).strip("_"),
        "summary": inspect.getdoc(endpoint.handler),
        "description": f"For {endpoint.access.value}.",
        "tags": ["admin" if "/admin/" in endpoint.path else "account"],
        "security": _SECURITY.get(endpoint.access, [{"session": []}, {"token": []}]),
        "parameters": [
            {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
            for name in re.findall(r"\{(\w+)\}", endpoint.path)
        ],
        "responses": {
            str(endpoint.status): {"description": "Done", "content": content},
            "default": {"description": "Refused", "content": {_JSON: {"schema": failure}}},
        },
    }
    if endpoint.upload:
        operation["requestBody"] = {"required": True, "content": {"image/png": _BYTES["*/*"]}}
    elif body and endpoint.method == "GET":
        whole = body.model_json_schema()
        operation["parameters"] += [
            {
                "name": name,
                "in": "query",
                "required": name in whole.get("required", ()),
                "schema": one,
            }
            for name, one in whole["properties"].items()
        ]
    elif body:
        kind = "application/x-www-form-urlencoded" if endpoint.oauth else _JSON
        required = any(field.is_required() for field in body.model_fields.values())
        operation["requestBody"] = {
            "required": required,
            "content": {kind: {"schema": schema(body, "validation")}},
        }
    return operation
