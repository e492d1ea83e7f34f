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
_ERROR_SMOOTHING = 0.02


class LinkAdaptation:
    """Each base station picks a CQI for each grant, before it knows the grant's SINR.

    It predicts the SINR from the report, adds what the mobile's past grants got beyond their
    predictions, and subtracts a margin. An outer loop steers that margin to lose one grant in ten.

    The last noise rise predicts well only under a scheme that keeps the interference steady. So
    there are two predictors, without and with it, and each mobile uses the one that has erred less.
    """

    def __init__(self, mobiles: int) -> None:
        self._bias_db = np.full((2, mobiles), np.nan)
        self._error = np.zeros((2, mobiles))
        self._margin_db = np.full(mobiles, _FIRST_MARGIN_DB)

    def deliver(self, report: Frame, allocation: Allocation, sinr_db: Floats) -> Floats:
        """[grant]: bits a symbol; 0 where the CQI needs more than the true SINR."""
        mobile, subchannel = allocation.mobile, allocation.subchannel
        snr_db = (
            report.snr_db[mobile, subchannel]
            + allocation.power_dbm
            - report.roster.power_dbm[mobile]
        )
        predicted_db = np.array([snr_db, snr_db], float)
        if report.noise_rise_db is not None:
            predicted_db[1] -= report.noise_rise_db[mobile, subchannel]
        bits = _send(mobile, predicted_db, sinr_db, self._bias_db, self._error, self._margin_db)
        _learn(mobile, sinr_db - predicted_db, bits, self._bias_db, self._error, self._margin_db)
        return bits


@kernel
def _send(
    mobile: Ints,
    predicted_db: Floats,
    sinr_db: Floats,
    bias_db: Floats,
    error: Floats,
    margin_db: Floats,
) -> Floats:
    bits = np.zeros(len(mobile))
    for grant, m in enumerate(mobile):
        cqi = 0  # the safest, for a mobile's first frame
        if not np.isnan(bias_db[0, m]):
            better = int(error[1, m] <= error[0, m])
            expected_db = predicted_db[better, grant] + bias_db[better, m] - margin_db[m]
            cqi = max(int(np.searchsorted(CQI_THRESHOLD_DB, expected_db, side="right")) - 1, 0)
        if sinr_db[grant] >= CQI_THRESHOLD_DB[cqi]:
            bits[grant] = CQI_EFFICIENCY[cqi]
    return bits


@kernel
def _learn(
    mobile: Ints,
    surprise_db: Floats,
    bits: Floats,
    bias_db: Floats,
    error: Floats,
    margin_db: Floats,
) -> None:
    for grant, m in enumerate(mobile):
        for predictor in range(2):
            if np.isnan(bias_db[predictor, m]):
                bias_db[predictor, m] = surprise_db[predictor, grant]
            miss_db = surprise_db[predictor, grant] - bias_db[predictor, m]
            bias_db[predictor, m] += _SMOOTHING * miss_db
            error[predictor, m] += _ERROR_SMOOTHING * (miss_db**2 - error[predictor, m])
        if bits[grant] == 0:
            margin_db[m] = min(margin_db[m] + _STEP_DOWN_DB, _LARGEST_MARGIN_DB)
        else:
            step_db = _STEP_DOWN_DB * _TARGET_LOSS / (1 - _TARGET_LOSS)
            margin_db[m] = max(margin_db[m] - step_db, 0.0)
