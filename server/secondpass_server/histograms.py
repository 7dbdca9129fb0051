"""Histograms for what happens on every turn.

prometheus_client's own take locks and search their buckets one by one, which is several times slower. Ours
need no lock, since only the event loop writes to them and a scrape copies them.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from prometheus_client import Metric
from prometheus_client.core import HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString


class Histogram:
    def __init__(self, bounds: Sequence[float]) -> None:
        self._bounds = bounds
        self.counts, self.sum = [0] * (len(bounds) + 1), 0.0

    def observe(self, value: float) -> None:
        self.counts[bisect_left(self._bounds, value)] += 1
        self.sum += value


class Histograms(Collector):
    def __init__(self, name: str, meaning: str, bounds: Sequence[float], labels: Sequence[str]) -> None:
        self._name, self._meaning, self._labels = name, meaning, labels
        self._bounds = [*map(floatToGoString, bounds), "+Inf"]
        self._series: defaultdict[tuple[str, ...], Histogram] = defaultdict(lambda: Histogram(bounds))

    def labels(self, *values: str) -> Histogram:
        return self._series[values]

    def collect(self) -> Iterator[Metric]:
        family = HistogramMetricFamily(self._name, self._meaning, labels=self._labels)
        for values, each in self._series.copy().items():
            family.add_metric(values, list(zip(self._bounds, accumulate(each.counts.copy()))), each.sum)
        yield family
