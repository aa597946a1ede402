"""Route patterns, indexed by segment and matched against every reading of a path."""

from collections.abc import Sequence
from urllib.parse import quote

from gateway.policy import paths


def as_sent(pattern: str) -> str:
    """The pattern as a browser would send it: `/café` travels as `/caf%C3%A9`."""
    return quote(pattern, safe="/%*{}!$&'()+,=:@~[]|^\\")


def segment_matches(pattern: str, segment: str) -> bool:
    """Match `*` without backtracking, which a long segment could make slow."""
    if pattern.startswith("{"):
        return bool(segment)
    if "*" not in pattern:
        return pattern == segment
    first, *middle, last = pattern.split("*")
    start, end = len(first), len(segment) - len(last)
    if start > end or not segment.startswith(first) or not segment.endswith(last):
        return False
    for part in middle:
        start = segment.find(part, start, end)
        if start < 0:
            return False
        start += len(part)
    return True


class _Node:
    __slots__ = ("below", "exact", "here", "wild")

    def __init__(self) -> None:
        self.exact: dict[str, _Node] = {}
        self.wild: dict[str, _Node] = {}
        self.here: list[int] = []
        self.below: list[int] = []


def _index(patterns: Sequence[str]) -> _Node:
    root = _Node()
    for number, pattern in enumerate(patterns):
        node = root
        for segment in pattern.split("/")[1:]:
            if segment == "**":
                node.below.append(number)
                break
            key = "{}" if segment.startswith("{") else segment
            children = node.wild if key == "{}" or "*" in key else node.exact
            node = children.setdefault(key, _Node())
        else:
            node.here.append(number)
    return root


def _find(node: _Node, segments: list[str], depth: int, found: list[int]) -> None:
    for segment in segments[depth:]:
        depth += 1
        found += node.below
        if node.wild:
            for pattern, child in node.wild.items():
                if segment_matches(pattern, segment):
                    _find(child, segments, depth, found)
        following = node.exact.get(segment)
        if following is None:
            return
        node = following
    found += node.below
    found += node.here


class View:
    """All the patterns as one reading sees them. Most configurations have only one view."""

    def __init__(self, patterns: tuple[str, ...]) -> None:
        self.patterns = patterns
        self.after: tuple[View, ...] = ()  # the view that each of the steps leads to
        folded = tuple(map(paths.fold, patterns))
        self._exact = _index(patterns)
        self._folded = self._exact if folded == patterns else _index(folded)

    def hits(self, path: str) -> "list[Hit]":
        """The patterns that match, in order: with case, and without where that can differ."""
        found: list[int] = []
        _find(self._exact, path.split("/"), 1, found)
        found.sort()
        folded = paths.fold(path)
        if folded != path or self._folded is not self._exact:
            loosely: list[int] = []
            _find(self._folded, folded.split("/"), 1, loosely)
            loosely.sort()
            if loosely != found:
                return [(path, self, found), (path, self, loosely)]
        return [(path, self, found)]

    def capture(self, number: int, name: str, path: str) -> str:
        position = self.patterns[number].split("/").index(f"{{{name}}}")
        return path.split("/")[position]


Hit = tuple[str, View, list[int]]


class Matcher:
    def __init__(self, patterns: Sequence[str]) -> None:
        first = View(tuple(map(as_sent, patterns)))
        known = {first.patterns: first}
        self._views = [first]
        for view in self._views:  # grows as steps lead to new views
            for step in paths.STEPS:
                changed = tuple(
                    pattern if paths.is_plain(pattern) else step(pattern)
                    for pattern in view.patterns
                )
                if changed not in known:
                    known[changed] = View(changed)
                    self._views.append(known[changed])
                view.after += (known[changed],)

    def hits(self, path: str) -> list[Hit]:
        """One hit for each reading, the path as sent first."""
        if paths.is_plain(path):
            if len(self._views) == 1:
                return self._views[0].hits(path)
            return [hit for view in self._views for hit in view.hits(path)]
        # A step applies to the path and the patterns together.
        steps = paths.readings(path)
        pairs = [(path, self._views[0])]
        seen = set(pairs)
        for reading, view in pairs:
            for pair in zip(steps[reading], view.after, strict=True):
                if pair not in seen:
                    seen.add(pair)
                    pairs.append(pair)
        return [hit for reading, view in pairs for hit in view.hits(reading)]
