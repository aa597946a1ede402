"""JSON: our own list of users or any like it, Keycloak's exports and Django's dumps."""

import json
import re
from collections.abc import Mapping

from gateway.flows.users.formats import django, keycloak, records
from gateway.flows.users.formats.user_file import UserFile

_START = re.compile(r'\s*(\{\s*["}]|\[\s*[{\]])')
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def recognises(text: str) -> bool:
    return _START.match(text) is not None


def _refused(line: int, why: str) -> UserFile:
    return UserFile(records.JSON, faults=[(line, why)])


def _without_duplicates(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return found


def read(text: str, column_map: Mapping[str, str]) -> UserFile:
    try:
        data = json.loads(text, object_pairs_hook=_without_duplicates)
        if _SURROGATE.search(text):
            json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        return _refused(error.lineno, f"this is not valid JSON: {error.msg}")
    except UnicodeError:
        return _refused(1, "a value is not valid Unicode")
    except (ValueError, RecursionError) as error:
        return _refused(1, f"this JSON cannot be read: {error}")
    # `value` is where Microsoft Graph puts a list.
    listed = data.get("users", data.get("value")) if isinstance(data, dict) else data
    if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
        return _refused(1, "this JSON is neither a list of users nor an object with one in `users`")
    if any("realm" in item and "username" not in item for item in listed):
        return _refused(1, "this is a list of Keycloak realms; export one with --realm")
    if django.wrote(listed):
        user_file = django.read(listed, column_map)
    elif keycloak.wrote(data, listed):
        user_file = keycloak.read(listed, data if isinstance(data, dict) else {}, column_map)
    else:
        user_file = records.read(list(enumerate(listed, 1)), records.JSON, column_map)
    user_file.unit = "entry"
    return user_file
