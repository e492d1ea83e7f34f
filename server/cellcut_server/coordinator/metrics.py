"""The coordinator's Prometheus metrics. docs/metrics.md lists them."""

from collections.abc import Callable

import numpy as np
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from cellcut import Allocation
from cellcut.net.http import DURATION_BUCKETS_S
from cellcut_server.coordinator.frame_scheduler import ScheduledFrame
from cellcut_server.coordinator.member import Member

_REFUSALS = (
    *("INVALID_ARGUMENT", "FAILED_PRECONDITION", "ALREADY_EXISTS", "OUT_OF_RANGE", "ABORTED"),
    *("PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED"),
)


class Metrics:
    """Gauges are worked out when they are scraped, which keeps them off the frame path."""

    def __init__(self, members: list[Member]) -> None:
        self.registry = CollectorRegistry()
        self._latest: Allocation | None = None

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(f"cellcut_coordinator_{name}", text, labels, registry=self.registry)

        def gauge(name: str, text: str, read: Callable[[], float]) -> None:
            Gauge(f"cellcut_coordinator_{name}", text, registry=self.registry).set_function(read)

        def frame_gauge(name: str, text: str, read: Callable[[Allocation], int]) -> None:
            gauge(
                name,
                text,
                lambda: read(self._latest) if members and self._latest is not None else 0,
            )

        self._frames = counter("frames", "Frames planned", "scheme")
        self._skipped = counter("skipped_frames", "Frames that agents went through unplanned")
        self._stale = counter("stale_cells", "Times a cell was planned from an earlier report")
        self._contested = counter("contested_frames", "Frames in which two cells claimed a mobile")
        self._failures = counter("scheme_failures", "Frames that the fallback had to serve")
        self.unwatched_frames = counter("unwatched_frames", "Frames that a slow watcher missed")
        self.late_reports = counter("late_reports", "Reports that came after their frame closed")
        self.refusals = counter("refusals", "Streams ended with an error, by gRPC status", "code")
        self._solve = Histogram(
            "cellcut_coordinator_solve_seconds",
            "Time from closing a frame until its grants are ready to send",
            buckets=DURATION_BUCKETS_S,
            registry=self.registry,
        )
        for code in _REFUSALS:  # a series that is born at 1 shows no increase
            self.refusals.labels(code)
        self.recording_failed = Gauge(
            "cellcut_coordinator_recording_failed",
            "1 once a recording had to stop",
            registry=self.registry,
        )
        gauge("silent_agents", "Connected, but silent", lambda: sum(m.silent for m in members[:]))
        gauge(
            "unsynchronized_agents",
            "Connected, with a frame clock that is off",
            lambda: sum(bool(m.clock.offset) for m in members[:]),
        )
        gauge("agents", "Connected agents", lambda: len(members))
        gauge("cells", "Cells of connected agents", lambda: sum(len(m.cells) for m in members[:]))
        frame_gauge("mobiles", "Mobiles in the latest frame", lambda a: len(a.roster))
        frame_gauge("unserved_mobiles", "Those without a grant", lambda a: len(a.unserved))
        frame_gauge("grants", "Grants in the latest frame", len)
        frame_gauge(
            "cooperating_grants",
            "Those with a partner",
            lambda a: int(np.count_nonzero(a.partners.lengths)),
        )

    def record(self, scheduled: ScheduledFrame, solve_s: float, skipped: int) -> None:
        self._latest = scheduled.allocation
        self._frames.labels(scheduled.settings.scheme).inc()
        self._solve.observe(solve_s)
        if skipped:
            self._skipped.inc(skipped)
        if scheduled.maps.merger.contested:
            self._contested.inc()
        if scheduled.maps.failure:
            self._failures.inc()
        if scheduled.late_cells:
            self._stale.inc(len(scheduled.late_cells))
