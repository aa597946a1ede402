"""One worker's counts for the metrics. Plain dictionaries, because each request adds to them."""

from bisect import bisect_left
from collections import Counter, defaultdict

BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)

Sample = tuple[str, ...]  # the name of a series, then its labels


class MetricCounts:
    """Request counts, and a latency histogram for each app.

    Labels come from the configuration and from the error codes, never from a request.
    """

    def __init__(self) -> None:
        self.counts: Counter[Sample] = Counter()
        # For each app: a count for each bucket, one for beyond them, and the sum of the seconds.
        self._times: dict[str, list[float]] = defaultdict(lambda: [0] * (len(BUCKETS) + 2))

    def request(self, app: str, verdict: str, reason: str, seconds: float) -> None:
        self.counts["requests", app, verdict, reason] += 1
        times = self._times[app]
        times[bisect_left(BUCKETS, seconds)] += 1
        times[-1] += seconds

    def samples(self) -> dict[Sample, float]:
        times: dict[Sample, float] = {
            ("times", app, str(index)): value
            for app, values in self._times.items()
            for index, value in enumerate(values)
        }
        return {**self.counts, **times}
