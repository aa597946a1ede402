"""YAML text to plain data, remembering the line of everything in it.

Numbers stay text until the schema asks for one, so `007` and `12:30` are never reinterpreted.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from gateway import textfile
from gateway.errors import Problem

KeyPath = tuple[str | int, ...]

_MAX_DEPTH = 32
_VARIABLE = re.compile(r"\$\$\{|\$\{([A-Za-z_]\w*)(?::-((?:[^}$]|\$(?!\{))*+))?\}|\$\{")
# A Unicode space in the indentation or after a key, usually pasted from a web page. YAML would
# read it as part of a name.
_ODD_SPACE = re.compile(r"(?m)^ *+(?:- ++)?(?:[\w-]++:|-)?[\xa0\u2000-\u200b\u3000]")
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("str", "int", "float", "timestamp", "value", "merge")}


class Unreadable(Exception):
    def __init__(self, line: int, message: str) -> None:
        self.line = line
        self.message = message


@dataclass
class Document:
    """A parsed file: its data, the line of each value, and the errors found while parsing."""

    data: object = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    booleans: dict[KeyPath, str] = field(
        default_factory=dict
    )  # the original spelling, such as `no`
    faults: list[tuple[int, KeyPath, str]] = field(default_factory=list)
    defaulted: list[tuple[int, KeyPath, str]] = field(default_factory=list)  # variables not set

    def line_of(self, where: KeyPath) -> int:
        while where and where not in self.lines:
            where = where[:-1]
        return self.lines.get(where, 1)


def read_text(path: Path, limit: int) -> str:
    """The text of a YAML file. Its comments may be in any code page, since nothing reads them."""
    data = textfile.read_bytes(path, limit)
    try:
        return textfile.decode(data, path)
    except Problem:
        text = textfile.decode_replacing(data)
    try:
        for token in yaml.scan(text, yaml.SafeLoader):
            if "\ufffd" in str(getattr(token, "value", "")):
                line = text.count("\n", 0, text.index("\ufffd", token.start_mark.index)) + 1
                raise Problem(f"{path}:{line}: this is not UTF-8 text. Save the file as UTF-8.")
    except (yaml.YAMLError, ValueError):
        return textfile.decode(data, path)  # raises again: in broken YAML, comments are uncertain
    return text


def parse(
    text: str, max_values: int, environment: Mapping[str, str] | None = os.environ
) -> Document:
    """With no environment, `${NAME}` is ordinary text."""
    if odd := _ODD_SPACE.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise Unreadable(line, "there is a no-break or wide space here; type a plain space")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        _check_depth(text, loader)
        root = yaml.compose(text, loader)
    except yaml.YAMLError as error:
        raise _explain(error, text) from None
    builder = _Builder(max_values, environment)
    builder.document.data = builder.build(root, ()) if root else None
    return builder.document


def _check_depth(text: str, loader: type[yaml.SafeLoader]) -> None:
    """libyaml's composer recurses in C, so deep nesting must be refused before it runs."""
    depth = 0
    for event in yaml.parse(text, loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > _MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise Unreadable(line, f"values are nested more than {_MAX_DEPTH} deep")


def _explain(error: yaml.YAMLError, text: str) -> Unreadable:
    """Say how to fix a syntax error. The line is never quoted, because it may hold a secret."""
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        number = text.encode().count(b"\n", 0, getattr(error, "position", 0)) + 1
        return Unreadable(number, "there is a control character here; remove it")
    lines = text.split("\n")
    line = lines[min(mark.line, len(lines) - 1)][:500]  # the patterns are slow on a long one
    if re.match(r" *\t", line):
        message = "this line is indented with a tab; YAML needs spaces"
    elif line.startswith("```"):
        message = "this is a Markdown fence; remove the lines that start with ```"
    elif re.search(r"(^|[:\[,-])\s*\*", line):
        message = 'YAML reads a leading * as an alias; put the value in quotes, like "*"'
    elif re.search(r"[\[{].*[$/]\{", line):
        message = 'inside [...] or {...}, a value with braces needs quotes, like "/users/{id}"'
    else:
        message = f"this is not valid YAML: {getattr(error, 'problem', None)}"
        start = getattr(error, "context_mark", None)
        if start is not None and start.line != mark.line:
            message += f" (in what starts on line {start.line + 1})"
    return Unreadable(mark.line + 1, message)


class _Builder:
    """Turns YAML nodes into a `Document`, expanding aliases, `<<` merges and `${VAR}`.

    It limits the depth and the number of values, so aliases cannot expand without end.
    """

    def __init__(self, max_values: int, environment: Mapping[str, str] | None) -> None:
        self.document = Document()
        self._max_values = max_values
        self._count = 0
        self._environment = environment

    def build(self, node: yaml.Node, where: KeyPath) -> object:
        self._visit(node, len(where))
        self.document.lines.setdefault(where, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*where, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            result = {}
            for name, (key, value) in self._entries(node, where, len(where)).items():
                self.document.lines[*where, name] = key.start_mark.line + 1
                result[name] = self.build(value, (*where, name))
            return result
        return self._scalar(node, where)

    def _visit(self, node: yaml.Node, depth: int) -> None:
        self._count += 1 + (len(node.value) // 100 if isinstance(node.value, str) else 0)
        if self._count > self._max_values or depth > _MAX_DEPTH:
            setting = "" if self._environment is None else " (the limit is GATEWAY_YAML_VALUES)"
            raise Unreadable(
                node.start_mark.line + 1,
                f"with its aliases expanded, the file is endless or has over {self._max_values:,} "
                f"values{setting}",
            )

    def _entries(
        self, node: yaml.MappingNode, where: KeyPath, depth: int
    ) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            self._visit(key, depth)
            if not isinstance(key, yaml.ScalarNode):
                self._fault(key, where, "a key must be a plain name")
            elif key.tag == _TAG + "merge":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if isinstance(source, yaml.MappingNode):
                        merged = self._entries(source, where, depth + 1) | merged
                    else:
                        self._fault(key, where, "`<<` can only merge a section")
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                self._fault(key, where, f"duplicate key `{key.value}`, first on line {first}")
            else:
                own[key.value] = key, value
        return merged | own

    def _scalar(self, node: yaml.Node, where: KeyPath) -> object:
        text: str = node.value
        if node.tag == _TAG + "null":
            return None
        if node.tag == _TAG + "bool":
            self.document.booleans[where] = text
            return text.lower() in ("true", "yes", "on")
        if node.tag not in _PLAIN_TAGS:
            self._fault(node, where, "YAML reads a leading ! as a tag; put the value in quotes")
        if self._environment is None:
            return text
        return _VARIABLE.sub(lambda found: self._expand(found, node, where), text)

    def _expand(self, found: re.Match[str], node: yaml.Node, where: KeyPath) -> str:
        name, fallback = found.groups()
        if found[0] == "$${":
            return "${"
        if name is None:
            self._fault(node, where, "write ${NAME} or ${NAME:-default}, or $${ for a plain ${")
            return ""
        if value := (self._environment or {}).get(name):
            return value
        if fallback is None:
            self._fault(node, where, f"the environment variable {name} is not set, or is empty")
        else:
            self.document.defaulted.append((node.start_mark.line + 1, where, name))
        return fallback or ""

    def _fault(self, node: yaml.Node, where: KeyPath, message: str) -> None:
        self.document.faults.append((node.start_mark.line + 1, where, message))
