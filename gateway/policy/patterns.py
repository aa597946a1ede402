"""Route patterns, indexed by segment."""

from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote

from gateway.policy import paths
from gateway.policy.budget import Budget

_LONGEST_START = 8
_PRICE_OF_A_NODE = 900
_PRICE_OF_A_GROUP = 900
_PRICE_OF_A_STAR = 2500


class Pattern(NamedTuple):
    number: int
    text: str

    def capture(self, name: str, path: str) -> str:
        position = self.text.split("/").index(f"{{{name}}}")
        return path.split("/", position + 1)[position]


def as_sent(pattern: str) -> str:
    """The pattern as a browser would send it: `/café` travels as `/caf%C3%A9`."""
    return quote(pattern, safe="/%*{}!$&'()+,=:@~[]|^\\", errors="surrogateescape")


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
    """A node of the pattern trie. Each child stands for one more path segment."""

    __slots__ = ("below", "captured", "ending", "exact", "here", "passing", "starred", "starts")

    def __init__(self) -> None:
        self.exact: dict[str, _Node] = {}
        self.captured: _Node | None = None
        # Segments with `*`, keyed by the lengths of their prefix and suffix, and then by that text.
        self.starred: dict[tuple[int, int], dict[tuple[str, str], dict[str, _Node]]] = {}
        self.starts: set[str] = set()  # the first few characters of the exact segments, folded
        self.here: list[Pattern] = []  # the patterns that end at this node
        self.below: list[Pattern] = []  # the patterns that end at this node with `/**`
        # For `find_on_one_branch`: all the patterns that match a path that ends at this node, and
        # all that match a path that continues with a segment for which there is no child.
        self.ending: list[Pattern] = []
        self.passing: list[Pattern] = []

    def summarise(self, above: list[Pattern]) -> None:
        self.passing = sorted(above + self.below) if self.below else above
        self.ending = sorted(self.passing + self.here) if self.here else self.passing
        for child in filter(None, (*self.exact.values(), self.captured)):
            child.summarise(self.passing)

    def child(self, segment: str) -> "_Node":
        if segment.startswith("{"):
            self.captured = self.captured or _Node()
            return self.captured
        if "*" in segment:
            first, *_, last = segment.split("*")
            ends = self.starred.setdefault((len(first), len(last)), {})
            return ends.setdefault((first, last), {}).setdefault(segment, _Node())
        folded = paths.fold(segment)
        self.starts.update(folded[:length] for length in range(_LONGEST_START + 1))
        return self.exact.setdefault(segment, _Node())

    def starred_children(self, segment: str, budget: Budget) -> "list[_Node]":
        children, length = [], len(segment)
        budget.spend(1000 + _PRICE_OF_A_GROUP * len(self.starred))
        for (before, after), ends in self.starred.items():
            if alike := ends.get((segment[:before], segment[length - after :])):
                budget.spend(len(alike) * _PRICE_OF_A_STAR)
                for pattern, child in alike.items():
                    if len(pattern) > before + after + 1:  # it has text between stars to search for
                        budget.spend(5 * length)
                    if segment_matches(pattern, segment):
                        children.append(child)
        return children

    def may_match(self, start: str) -> bool:
        """Whether a segment might lead to a child, given only how it starts, folded."""
        return bool(self.captured or self.starred) or start[:_LONGEST_START] in self.starts


Visits = list[tuple[_Node, int]]  # each node that a path reaches, and its next segment's position


class Index:
    """A trie of route patterns, which finds all that match a path without trying each in turn.

    With `folded`, patterns are stored case-folded, and the caller must fold the path too. The
    paths in `through` get nodes, so that `find` visits them, but they match nothing.
    """

    def __init__(
        self, patterns: Iterable[Pattern], *, folded: bool, through: Iterable[str]
    ) -> None:
        self._root = _Node()
        self._folded = folded
        self.depth = 0
        for pattern in patterns:
            node = self._node_of(pattern.text.removesuffix("/**"))
            (node.below if pattern.text.endswith("/**") else node.here).append(pattern)
        for path in through:
            self._node_of(path)
        self._root.summarise([])

    def _node_of(self, text: str) -> _Node:
        node, segments = self._root, (paths.fold(text) if self._folded else text).split("/")[1:]
        self.depth = max(self.depth, len(segments) + 1)
        for segment in segments:
            node = node.child(segment)
        return node

    def find(self, segments: list[str], budget: Budget) -> tuple[list[Pattern], Visits]:
        """The patterns that match, in order. `segments` starts with the empty one before `/`."""
        found: list[Pattern] = []
        visits = [(self._root, 1)]
        for node, position in visits:  # grows as segments match
            found += node.below
            if position == len(segments):
                found += node.here
                continue
            segment = segments[position]
            if child := node.exact.get(segment):
                visits.append((child, position + 1))
            if node.captured and segment:
                visits.append((node.captured, position + 1))
            if node.starred:
                visits += [(one, position + 1) for one in node.starred_children(segment, budget)]
        budget.spend(1500 + _PRICE_OF_A_NODE * len(visits) + 400 * len(found))
        found.sort()
        return found, visits

    def find_on_one_branch(self, path: str) -> list[Pattern] | None:
        """A faster `find` for a plain path. None if it reaches a `*`, or two children match."""
        node = self._root
        for segment in path[1:].split("/", self.depth):
            child = node.exact.get(segment)
            if node.starred or (child and node.captured):
                return None
            child = child or (node.captured if segment else None)
            if child is None:
                return node.passing
            node = child
        return node.ending

    def price_of_stars(self) -> int:
        """The most that trying the segments with `*` can cost, if the path's segments are short."""

        def highest_price(node: _Node) -> int:
            price = highest_price(node.captured) if node.captured else 0
            children = list(node.exact.values())
            for ends in node.starred.values():
                price += _PRICE_OF_A_GROUP
                price += max(map(len, ends.values())) * (_PRICE_OF_A_STAR + 5 * 64)
                children += [child for alike in ends.values() for child in alike.values()]
            return price + max(map(highest_price, children), default=0)

        return highest_price(self._root)
