"""From SINR to delivered bits."""

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Floats, Ints
from cellcut.jit import kernel
from cellcut.rate import SHANNON_GAP

# Bits a symbol of CQI 1 to 15: 3GPP TS 36.213, Table 7.2.3-1.
CQI_EFFICIENCY = np.array([
    0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141,
    2.4063, 2.7305, 3.3223, 3.9023, 4.5234, 5.1152, 5.5547,
])  # fmt: skip
# The standard gives no thresholds. Here each CQI needs 3 dB more than Shannon's bound, as in
# `cellcut.rate`, so the two link models differ by adaptation alone.
CQI_THRESHOLD_DB = 10 * np.log10(SHANNON_GAP * (2**CQI_EFFICIENCY - 1))

_TARGET_LOSS = 0.1
_STEP_DOWN_DB = 1.0
_FIRST_MARGIN_DB = 5.0
_LARGEST_MARGIN_DB = 15.0  # or a mobile below CQI 1 would wind the loop up for ever
_SMOOTHING = 0.1


class LinkAdaptation:
    """Each base station picks a CQI for each grant, before it knows the grant's SINR.

    It predicts the SINR from the report, adds what the mobile's past grants got beyond their
    predictions, and subtracts a margin. An outer loop steers that margin to lose one grant in ten.
    """

    def __init__(self, mobiles: int) -> None:
        self._bias_db = np.full(mobiles, np.nan)
        self._margin_db = np.full(mobiles, _FIRST_MARGIN_DB)

    def deliver(self, report: Frame, allocation: Allocation, sinr_db: Floats) -> Floats:
        """[grant]: bits a symbol; 0 where the CQI needs more than the true SINR."""
        mobile, subchannel = allocation.mobile, allocation.subchannel
        predicted_db = report.snr_db[mobile, subchannel].astype(float)
        predicted_db += allocation.power_dbm - report.roster.power_dbm[mobile]
        if report.noise_rise_db is not None:
            predicted_db -= report.noise_rise_db[mobile, subchannel]
        return _deliver(mobile, predicted_db, sinr_db, self._bias_db, self._margin_db)


@kernel
def _deliver(
    mobile: Ints, predicted_db: Floats, sinr_db: Floats, bias_db: Floats, margin_db: Floats
) -> Floats:
    efficiency = np.zeros(len(mobile))
    for grant, m in enumerate(mobile):
        cqi = 0  # the safest, for a mobile's first frame
        if not np.isnan(bias_db[m]):
            expected_db = predicted_db[grant] + bias_db[m] - margin_db[m]
            cqi = max(int(np.searchsorted(CQI_THRESHOLD_DB, expected_db, side="right")) - 1, 0)
        if sinr_db[grant] >= CQI_THRESHOLD_DB[cqi]:
            efficiency[grant] = CQI_EFFICIENCY[cqi]

    for grant, m in enumerate(mobile):  # feedback comes only after the frame
        surprise_db = sinr_db[grant] - predicted_db[grant]
        first = np.isnan(bias_db[m])
        bias_db[m] = surprise_db if first else bias_db[m] + _SMOOTHING * (surprise_db - bias_db[m])
        if efficiency[grant] == 0:
            margin_db[m] = min(margin_db[m] + _STEP_DOWN_DB, _LARGEST_MARGIN_DB)
        else:
            step_db = _STEP_DOWN_DB * _TARGET_LOSS / (1 - _TARGET_LOSS)
            margin_db[m] = max(margin_db[m] - step_db, 0.0)
    return efficiency
