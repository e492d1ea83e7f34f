"""The emulator's Prometheus metrics. docs/metrics.md lists them."""

from collections.abc import Iterator

import numpy as np
from prometheus_client import CollectorRegistry, Histogram, Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from cellcut.exporter import DURATION_BUCKETS_S
from cellcut_client.emulator.tally import Tally

_SINR_BOUNDS_DB = np.array([-40, -30, *range(-24, 32, 2), 35, 40, 50, 60], float)


class Metrics(Collector):
    """Reads the tally when it is scraped, which keeps the work off the frame path."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self.registry = CollectorRegistry()
        self.registry.register(self)
        self.loop_seconds = Histogram(
            "cellcut_emulator_loop_seconds",
            "Time from encoding the first report to decoding the last map",
            buckets=DURATION_BUCKETS_S,
            registry=self.registry,
        )

    def collect(self) -> Iterator[Metric]:
        tally = self._tally
        for name, text, value in (
            ("frames", "Frames emulated", tally.frames),
            ("late_frames", "Frames whose loop took longer than a frame", tally.late_frames),
            ("fallback_frames", "Frames that some agent scheduled locally", tally.fallback_frames),
        ):
            yield CounterMetricFamily(f"cellcut_emulator_{name}", text, value)
        yield from self._radio()

    def _radio(self) -> Iterator[Metric]:
        # OpenMetrics allows no _sum or _count beside negative buckets, so they stand apart.
        labels = ["allocation", "zone"]
        histogram = HistogramMetricFamily("cellcut_radio_sinr_db", "SINR of a grant", labels=labels)
        total = GaugeMetricFamily(
            "cellcut_radio_summed_sinr_db", "Sum of the SINR of all grants so far", labels=labels
        )
        grants = CounterMetricFamily("cellcut_radio_grants", "Grants measured", labels=labels)
        bits = CounterMetricFamily(
            "cellcut_radio_delivered_bits", "Bits delivered", labels=labels[:1]
        )
        for allocation, tally in (("on_air", self._tally.on_air), ("blind", self._tally.blind)):
            bits.add_metric([allocation], tally.bits)
            for zone, sinr in tally.zones.items():
                below = sinr.count_below(_SINR_BOUNDS_DB).tolist()
                buckets = [*zip(map(str, _SINR_BOUNDS_DB), below, strict=True)]
                histogram.add_metric([allocation, zone], [*buckets, ("+Inf", sinr.count)], None)
                total.add_metric([allocation, zone], sinr.total)
                grants.add_metric([allocation, zone], sinr.count)
        yield from (histogram, total, grants, bits)
