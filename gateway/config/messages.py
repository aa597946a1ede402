"""pydantic's errors, reworded for someone who is editing YAML."""

import re
from collections.abc import Iterator
from typing import get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from gateway.config.document import Document, KeyPath
from gateway.config.root import Config
from gateway.config.values import did_you_mean

NO_VALUE = "has no value; give it one, or remove the key"
_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "string": "one piece of text",
    "path": "a file name",
    "dict": "a section of names and values",
    "model": "a section of keys and values",
    "ip": "an IP address",
}


def reword(error: ErrorDetails, document: Document) -> tuple[KeyPath, str]:
    where = tuple(part for part in error["loc"] if part != "[key]")
    if where not in document.lines and where[-1:] == (0,):
        where = where[:-1]  # the file has a single value in place of a list
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        return where, "unknown key" + _key_hint(where)
    if kind == "missing":
        return where[:-1], f"needs the key `{where[-1]}`"
    if given is None:
        return where, NO_VALUE
    if isinstance(given, bool) and where in document.booleans:
        spelled = document.booleans[where]
        message = f'YAML reads `{spelled}` as {str(given).lower()}; for text, write "{spelled}"'
        if kind == "literal_error":
            message += f". The choices are {error['ctx']['expected']}"
        return where, message
    if kind == "literal_error":
        choices = error["ctx"]["expected"]
        return where, f"must be {choices}" + did_you_mean(
            str(given), re.findall("'(.+?)'", choices)
        )
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        return where, f"must be {expected}"
    return where, error["msg"].removeprefix("Value error, ").replace("Input should", "must")


def show(where: KeyPath) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in where)[1:]


def _key_hint(where: KeyPath) -> str:
    model: type[BaseModel] = Config
    names = iter(part for part in where[:-1] if isinstance(part, str))
    for name in names:
        annotation = model.model_fields[name].annotation
        model = next(_sections(annotation))
        if getattr(annotation, "__origin__", None) is dict:
            next(names, None)
    known = [field.alias or name for name, field in model.model_fields.items()]
    return did_you_mean(str(where[-1]), known) or f"; the keys here are {', '.join(known)}"


def _sections(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)
