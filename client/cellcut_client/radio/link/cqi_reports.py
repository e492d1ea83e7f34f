"""The CQI that mobiles measure under the real interference, and when their cells learn of it."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellcut import Allocation, Frame
from cellcut.arrays import Singles, linear
from cellcut.cqi import CQI_EFFICIENCY, HIGHEST_CQI
from cellcut.derivation import anchor_levels, reportable, snr_and_noise_rise
from cellcut.simd.jit import kernel
from cellcut_client.radio.link.decoding import threshold_db
from cellcut_client.scenario import Scenario

_CQI_BLER = 0.1  # TS 36.213, section 7.2.3
_CQI_ORDER = [2] * 6 + [4] * 3 + [6] * 6  # the modulation of CQI 1 to 15, from Table 7.2.3-1
_LOWEST_OFFSET_DB = -8  # LTE's lowest P_A, -6, with the lowest offset for CQI, -2: TS 36.331
_SMOOTHING = 0.02  # for each frame with a grant: the offset is signalled seldom


class _Measured(NamedTuple):
    arrives_in: int  # the frame
    cqi: NDArray[np.int8]  # [mobile, subchannel]
    offset_db: Singles  # [mobile]


class CqiReports:
    """All mobiles measure in the same frames.

    A cell tells each mobile which data power to assume, as LTE does with P_A: that of its recent
    grants. At nominal power, the CQI of a mobile that is served at low power would stick at 15.
    """

    def __init__(self, scenario: Scenario, mobiles: int) -> None:
        feedback, carrier = scenario.feedback, scenario.carrier
        self._period = carrier.period_frames(feedback.cqi_period_ms)
        self._delay = carrier.frames_in(feedback.cqi_delay_ms)
        self._subband_size = min(feedback.subband_size, carrier.subchannels)
        self._noise_dbm = scenario.element_noise_dbm
        symbols = carrier.symbols_per_grant * self._subband_size
        thresholds_db = np.array(
            [
                threshold_db(efficiency, order, symbols, _CQI_BLER)
                for efficiency, order in zip(CQI_EFFICIENCY, _CQI_ORDER, strict=True)
            ]
        )
        self._thresholds = np.log1p(10 ** (thresholds_db / 10)).astype(np.float32)  # as capacities
        self._granted_db = np.zeros(mobiles)  # from nominal power
        self._on_the_way: deque[_Measured] = deque()  # the first has arrived
        self._report: Frame | None = None  # the last one
        self._whole: Frame | None = None  # the same, with the CQI
        self._own_db = np.zeros(mobiles)  # its anchors' levels

    def note_power(self, allocation: Allocation) -> None:
        offset_db = allocation.power_dbm - allocation.roster.power_dbm[allocation.mobile]
        mobiles = len(self._granted_db)
        surprise_db = offset_db - self._granted_db[allocation.mobile]
        grants = np.bincount(allocation.mobile, minlength=mobiles).clip(1)
        self._granted_db += (
            _SMOOTHING * np.bincount(allocation.mobile, surprise_db, mobiles) / grants
        )

    def is_due(self, frame: int) -> bool:
        """Whether mobiles measure in this frame."""
        return frame % self._period == 0 or not self._on_the_way

    def measure(self, frame: int, sinr_db: Singles) -> None:
        """sinr_db: [mobile, subchannel], at nominal power."""
        offset_db = self._granted_db.round().clip(_LOWEST_OFFSET_DB, 0).astype(np.float32)
        capacity = np.log(1 + linear(sinr_db + offset_db[:, None]))
        cqi = _cqi_of(capacity, self._subband_size, self._thresholds)
        self._on_the_way.append(_Measured(frame + self._delay, cqi, offset_db))

    def added_to(self, report: Frame, frame: int) -> Frame:
        """A report of RSRP, with the latest CQI that has arrived, and what follows from both."""
        while len(self._on_the_way) > 1 and self._on_the_way[1].arrives_in <= frame:
            self._on_the_way.popleft()
        _, cqi, offset_db = self._on_the_way[0]
        if self._report is not report:
            assert report.rsrp_dbm is not None
            level_db = report.rsrp_dbm.astype(float) - self._noise_dbm
            self._report, self._whole = report, None
            self._own_db = anchor_levels(report.roster, level_db)
        if self._whole is None or self._whole.cqi is not cqi:
            snr_db, rise_db = snr_and_noise_rise(self._own_db, cqi, offset_db, report.subchannels)
            self._whole = replace(
                report,
                snr_db=reportable(snr_db),
                noise_rise_db=reportable(rise_db),
                cqi=cqi,
                cqi_offset_db=offset_db,
            )
        return self._whole


@kernel
def _cqi_of(capacity: Singles, subband_size: int, thresholds: Singles) -> NDArray[np.int8]:
    """[mobile, subchannel]: how many thresholds the mean capacity of its subband reaches."""
    cqi, subchannels = np.empty(capacity.shape, np.int8), capacity.shape[1]
    for m in range(len(capacity)):
        for first in range(0, subchannels, subband_size):
            last, summed, reached = min(first + subband_size, subchannels), np.float32(0), 0
            for n in range(first, last):
                summed += capacity[m, n]
            mean = summed / np.float32(last - first)
            for k in range(HIGHEST_CQI):
                reached += mean >= thresholds[k]
            for n in range(first, last):
                cqi[m, n] = reached
    return cqi
