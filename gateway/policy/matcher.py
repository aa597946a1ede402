"""Finds the patterns that match each reading of a path, with a bounded amount of work.

Readings multiply: a path that needs five different steps has up to 32. So a reading is followed
further only while a step could still change which patterns match. Under `/dav/**`, nothing
after `/dav/` can.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gateway.policy import paths
from gateway.policy.budget import Budget, allowance
from gateway.policy.patterns import Index, Pattern, Visits, as_sent

_BUDGET = 540_000
_TOO_COSTLY = (
    "The path can be read in too many ways to check. "
    "Shorten it, or use fewer escapes, semicolons and repeated slashes."
)
_LONGEST_PLAIN = 256  # for a longer path, testing whether it is plain costs more than it saves
_REST = "\0"  # replaces the cut-off end of a path. No real path has it, and no step changes it

Hit = tuple[str, list[Pattern]]  # a reading, and the patterns that match it, in order
# The patterns that match a reading case-sensitively, then case-insensitively if that differs.
_Matches = list[list[Pattern]]


class _Reading(NamedTuple):
    matches: _Matches
    visits: Visits
    after: dict[str, str]  # the result of each step; empty if no step can change what matches
    shorter: list[str]  # the path without a `//host` or a second mount; patterns stay as they are


class _Views:
    """The versions of the patterns that the steps can produce. Each version is a *view*.

    A step applies to the path and the patterns together: an app that drops the final slash reads
    the pattern `/a/` as `/a` too. Most configurations have only one view.
    """

    def __init__(self, patterns: list[Pattern]) -> None:
        non_plain = tuple(pattern for pattern in patterns if not paths.is_plain(pattern.text))
        views, unlimited = [non_plain], Budget()
        numbers = {non_plain: 0}
        self.after: list[dict[str, int]] = []  # for each view, the view that each step leads to
        for view in views:  # grows as steps lead to new views
            results = [paths.after_each_step(pattern.text, unlimited) for pattern in view]
            self.after.append({})
            for step in sorted({step for after in results for step in after}):
                changed = tuple(
                    Pattern(number, after.get(step, text))
                    for (number, text), after in zip(view, results, strict=True)
                )
                if changed not in numbers:
                    numbers[changed] = len(views)
                    views.append(changed)
                self.after[-1][step] = numbers[changed]
        self.patterns = [frozenset(view) for view in views]
        self.varying = frozenset.union(*self.patterns) - frozenset.intersection(*self.patterns)


class Matcher:
    """Finds the patterns that match each reading of a path.

    A path that exceeds the budget is refused, never partly checked. `mounts` are the prefixes
    where an app's own paths may start, and `stripped` are those that may be stripped twice.
    """

    def __init__(
        self, patterns: Sequence[str], mounts: Sequence[str], stripped: Sequence[str]
    ) -> None:
        sent = [Pattern(number, as_sent(text)) for number, text in enumerate(patterns)]
        self._views = _Views(sent)
        self._mounts = frozenset(["", *map(str.lower, mounts)])
        self._doubled = {f"{mount}{mount}/": mount for mount in stripped}
        self._doubled_lengths = sorted(set(map(len, self._doubled)))
        every = {*sent, *self._views.varying}
        self._exact = self._folded = Index(every, folded=False, through=self._doubled)
        if any(paths.fold(text) != text for text in (*(p.text for p in every), *self._doubled)):
            self._folded = Index(every, folded=True, through=self._doubled)
        # Many segments such as `*draft*` make every request cost more, so the budget grows to fit.
        self._budget = _BUDGET + 2 * max(0, self._folded.price_of_stars() - _BUDGET // 20)

    def only_match(self, path: str) -> list[Pattern] | None:
        """The patterns of a path that has one reading, as most do. None means: call `hits`."""
        if len(path) > _LONGEST_PLAIN or not paths.is_plain(path):
            return None
        found, lowered = self._exact.find_on_one_branch(path), path.lower()
        if found is None or (self._doubled and self._without_second_mount(path)):
            return None
        has_case = lowered != path or self._folded is not self._exact
        if has_case and self._folded.find_on_one_branch(lowered) != found:
            return None
        varying = self._views.varying
        return found if not varying or varying.isdisjoint(found) else None

    def hits(self, path: str, spent: int) -> list[Hit]:
        """Each reading with its patterns, the path as sent first. `spent` is the query's cost."""
        budget = Budget(allowance(self._budget, path) - spent, _TOO_COSTLY)
        if (
            len(path) <= _LONGEST_PLAIN
            and paths.is_plain(path)
            and not self._without_second_mount(path)
        ):
            matches = self._match(path, budget)[0]
            if not self._varies(matches):
                return [(path, found) for found in matches]
            return self._in_views(path, matches, range(len(self._views.patterns)), budget)
        paths.refuse_dot_segments(path, budget)
        first = self._read(path, budget)
        if first.after and (cut := _end_of_head(path, first.visits, budget)):
            # Escapes in /dav/ann%40example.com/ matter to /dav/{user}/**; those after it do not.
            head, rest = path[:cut] + _REST, path[cut:]
            if readings := self._follow(head, self._read(head, budget), budget):
                hits = self._hits(readings, budget)
                return [(text.replace(_REST, rest), found) for text, found in hits]
        return self._hits(self._follow(path, first, budget), budget)

    def _read(self, text: str, budget: Budget) -> _Reading:
        length = len(text)
        budget.spend((11_000 if text.isascii() else 17_000) + 4 * length + 8 * min(length, 200))
        matches, visits = self._match(text, budget)
        shorter = self._without_second_mount(text)
        if not shorter and self._is_settled(text, visits):
            return _Reading(matches, visits, {}, [])
        if (mount := self._mount_before_host(text)) is not None:
            shorter += [mount + path for path in paths.without_host(text[len(mount) :], budget)]
        return _Reading(matches, visits, paths.after_each_step(text, budget), shorter)

    def _is_settled(self, text: str, visits: Visits) -> bool:
        """Whether no further step can change which patterns match, or what they capture."""
        position, start, is_followed = paths.fixed_start(text)
        start = paths.fold(start)
        nodes = [node for node, at in visits if at == position]
        if any(node.may_match(start) for node in nodes):
            return False
        if start or not any(node.here for node in nodes):
            return True
        # A pattern ends here, and would match if the rest of the path vanished.
        return is_followed and self._mount_before_host(text) is None

    def _follow(self, path: str, first: _Reading, budget: Budget) -> dict[str, _Reading]:
        """Every reading that matters. Empty if any depends on the text that `_REST` replaces."""
        readings = {path: first}
        waiting = [path]
        for text in waiting:  # grows
            reading = readings[text]
            if text.endswith(_REST) and _depends_on_rest(text, reading, budget):
                return {}
            for other in (*reading.after.values(), *reading.shorter):
                if other not in readings:
                    readings[other] = self._read(other, budget)
                    waiting.append(other)
        return readings

    def _hits(self, readings: dict[str, _Reading], budget: Budget) -> list[Hit]:
        if not (self._views.varying and any(self._varies(r.matches) for r in readings.values())):
            return [(text, found) for text in readings for found in readings[text].matches]
        views: dict[str, set[int]] = {text: set() for text in readings}
        pairs = {(next(iter(readings)), 0)}
        while pairs:
            text, view = pairs.pop()
            views[text].add(view)
            reading, after = readings[text], self._views.after[view]
            following = [(other, view) for other in reading.shorter]
            following += [
                (reading.after.get(step, text), after.get(step, view))
                for step in reading.after.keys() | after.keys()
            ]
            budget.spend(2500 + 500 * len(following))
            pairs.update([pair for pair in following if pair[1] not in views[pair[0]]])
        return [
            hit
            for text, reading in readings.items()
            for hit in self._in_views(text, reading.matches, sorted(views[text]), budget)
        ]

    def _match(self, text: str, budget: Budget) -> tuple[_Matches, Visits]:
        segments = text.split("/", self._exact.depth + 1)
        found, visits = self._exact.find(segments, budget)
        if text.isascii():
            folded = text.lower()
            if folded == text and self._folded is self._exact:
                return [found], visits
            budget.spend(2500)
            found_folded, more = self._folded.find(folded.split("/", self._exact.depth + 1), budget)
        else:
            found_folded, more = self._find_folding(segments, visits[-1][1], budget)
        return [found] if found_folded == found else [found, found_folded], visits + more

    def _find_folding(
        self, segments: list[str], needed: int, budget: Budget
    ) -> tuple[list[Pattern], Visits]:
        """Folding is slow outside ASCII, so fold no further than the patterns look."""
        done = 0
        while True:
            for position, segment in enumerate(segments[done + 1 : needed + 1], done + 1):
                budget.spend(2000 + len(segment) * (2 if segment.isascii() else 80))
                segments[position] = paths.fold(segment)
            found, visits = self._folded.find(segments, budget)
            done, needed = needed, visits[-1][1]
            if needed <= done:
                return found, visits

    def _mount_before_host(self, text: str) -> str | None:
        """A parser sees `//host` at the start of the path, or of what is left after a mount."""
        mount, slashes, _ = text.partition("//")
        return mount if slashes and mount.isascii() and mount.lower() in self._mounts else None

    def _without_second_mount(self, reading: str) -> list[str]:
        """Read `/app/app/x` as `/app/x`: the app may strip its mount although we already have."""
        if not self._doubled:
            return []
        mounts = [self._doubled.get(f"{reading[:n]}/"[:n]) for n in self._doubled_lengths]
        return [mount + (reading[2 * len(mount) :] or "/") for mount in mounts if mount]

    def _varies(self, matches: _Matches) -> bool:
        varying = self._views.varying
        return bool(varying) and not all(map(varying.isdisjoint, matches))

    def _in_views(
        self, reading: str, matches: _Matches, views: Sequence[int], budget: Budget
    ) -> list[Hit]:
        varying, hits = self._views.varying, []
        for view in views:
            present = self._views.patterns[view]
            for found in matches:
                budget.spend(1500 + 300 * len(found))
                hit = (reading, [one for one in found if one in present or one not in varying])
                if hit not in hits:
                    hits.append(hit)
        return hits


def _end_of_head(path: str, visits: Visits, budget: Budget) -> int | None:
    """Where the path could be cut short: after the segments that a pattern might match."""
    budget.spend(6000 + 1500 * len(visits) + 2 * len(path))
    segments = path.split("/", max(at for _, at in visits) + 1)
    last = 0
    for node, at in visits:
        if last < at < len(segments):
            start = paths.next_lasting_segment(f"/{segments[at][:8]}", 0)
            last = at if node.may_match(start[1].lower() if start else "") else last
    found = paths.next_lasting_segment(path, len("/".join(segments[: last + 1])))
    return found[0] + len(found[1]) if found else None


def _depends_on_rest(text: str, reading: _Reading, budget: Budget) -> bool:
    budget.spend(3000)
    last, start = text.count("/"), text.rpartition("/")[2].removesuffix(_REST).lower()
    if any(node.may_match(start) for node, at in reading.visits if at == last):
        return True
    return not all(other.endswith(_REST) for other in reading.shorter)  # it was taken for a host
