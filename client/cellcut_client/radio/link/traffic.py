"""Data on its way to the mobiles: what arrives, waits, is delivered or is dropped."""

from typing import NamedTuple

import numpy as np

from cellcut.arrays import Floats, Ints, ranges
from cellcut_client.scenario import Scenario


class Flow(NamedTuple):
    """The data of one frame. A packet of constant-rate traffic counts as a file."""

    # [mobile]
    offered_bytes: Ints
    delivered_bytes: Ints
    dropped_bytes: Ints
    queued_bytes: Ints  # after the frame
    # For each file whose last byte was delivered:
    mobile: Ints
    delay_s: Floats  # from its arrival, at the start of a frame, to the end of this frame
    throughput_mbps: Floats


class Queues:
    """One for each mobile, first in and first out. It follows the mobile from cell to cell.

    A file that finds its queue full is dropped. What a lost grant carried stays in the queue.
    """

    def __init__(self, scenario: Scenario, mobiles: int) -> None:
        traffic = self._traffic = scenario.traffic
        self._frame_s = scenario.carrier.frame_ms / 1e3
        bytes_a_frame = traffic.rate_mbps * 1e6 / 8 * self._frame_s
        constant = traffic.model == "constant"
        self._file_bytes = max(round(bytes_a_frame), 1) if constant else traffic.file_bytes
        self._files_a_frame = bytes_a_frame / self._file_bytes
        self._now = 0  # in frames
        # Since the start, and since the last flow was reported:
        self._admitted, self._sent_bytes = np.zeros((2, mobiles), np.int64)
        self._offered, self._dropped = np.zeros((2, mobiles), np.int64)
        # When a mobile's file number k arrived is at [mobile, k % queue_limit].
        self._arrived = np.zeros((mobiles, traffic.queue_limit), np.int64)

    @property
    def backlog_bytes(self) -> Ints:
        return self._admitted * self._file_bytes - self._sent_bytes

    def arrive(self, rng: np.random.Generator) -> None:
        """Begin a frame. Files come as a Poisson process: FTP model 3 of 3GPP TR 36.872."""
        self._now += 1
        if self._traffic.model == "files":
            files = rng.poisson(self._files_a_frame, len(self._admitted))
        else:  # one packet a frame, but for what rounding to whole bytes left over
            due = np.round(np.array([self._now - 1, self._now]) * self._files_a_frame)
            files = np.full_like(self._admitted, due[1] - due[0])
        waiting = self._admitted - self._sent_bytes // self._file_bytes
        admitted = np.minimum(files, self._traffic.queue_limit - waiting)
        self._arrived[self._places(self._admitted, admitted)] = self._now
        self._admitted += admitted
        self._offered += files
        self._dropped += files - admitted

    def deliver(self, capacity_bits: Floats) -> Flow:
        """End the frame. capacity_bits: [mobile], what its grants could carry."""
        delivered = np.minimum(self.backlog_bytes, (capacity_bits // 8).astype(np.int64))
        done = self._sent_bytes // self._file_bytes
        self._sent_bytes += delivered
        finished = self._places(done, self._sent_bytes // self._file_bytes - done)
        delay_s: Floats = (self._now + 1 - self._arrived[finished]).astype(float) * self._frame_s
        offered, dropped = self._offered * self._file_bytes, self._dropped * self._file_bytes
        self._offered[:] = self._dropped[:] = 0
        throughput_mbps = 8e-6 * self._file_bytes / delay_s
        return Flow(
            offered, delivered, dropped, self.backlog_bytes, finished[0], delay_s, throughput_mbps
        )

    def _places(self, first: Ints, count: Ints) -> tuple[Ints, Ints]:
        """The index into `_arrived` of each mobile's `count` files from number `first` on."""
        return np.arange(len(count)).repeat(count), ranges(first, count) % self._traffic.queue_limit
