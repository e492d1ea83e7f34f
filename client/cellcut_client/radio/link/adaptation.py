"""Link adaptation: from SINR to delivered bits. There is no HARQ: a lost grant is lost."""

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Floats, Ints, Singles
from cellcut.cqi import CQI_EFFICIENCY, CQI_SINR_DB
from cellcut.simd.jit import inner, kernel

# Each CQI needs 3 dB more than Shannon's bound, as in `cellcut.rate`, so this link model and the
# ideal one differ by adaptation alone.
CQI_THRESHOLD_DB = CQI_SINR_DB[1:].copy()

_TARGET_BLER = 0.1  # as in the definition of the CQI: TS 36.213, section 7.2.3
# Round values. In `make constants`, the others that it tries for the step, the first margin and the
# two smoothings gain at most 1% of the mean throughput.
_STEP_DOWN_DB = 1.0
_STEP_UP_DB = _STEP_DOWN_DB * _TARGET_BLER / (1 - _TARGET_BLER)
_FIRST_MARGIN_DB = 5.0
_LARGEST_MARGIN_DB = 15.0  # or a mobile below CQI 1 would wind the loop up for ever
_SMOOTHING = 0.1
_ERROR_SMOOTHING = 0.02
_PREDICTORS = 3


class LinkAdaptation:
    """Each base station picks a CQI, and so an MCS, for each grant, before it knows its SINR.

    It predicts the SINR from the report, adds what the mobile's past grants got beyond their
    predictions, and subtracts a margin. An outer loop (OLLA) steers that to a BLER of 10%.

    The last noise rise predicts well only under a scheme that keeps the interference steady. So
    there are three predictors: without it, with it, and the SINR that the scheme expects, if it
    says. Each mobile uses the one that has erred least.
    """

    def __init__(self, mobiles: int) -> None:
        self._bias_db = np.full((mobiles, _PREDICTORS), np.nan)  # [mobile, predictor]
        self._error = np.zeros((mobiles, _PREDICTORS))
        self._margin_db = np.full(mobiles, _FIRST_MARGIN_DB)

    def deliver(self, report: Frame, allocation: Allocation, sinr_db: Floats) -> Floats:
        """[grant]: bits a symbol; 0 where the CQI needs more than the true SINR."""
        grants = (allocation.mobile, allocation.subchannel, allocation.power_dbm)
        expected_db = allocation.expected_sinr_db
        if expected_db is None:
            expected_db = np.full(len(allocation), np.nan, np.float32)
        reported = (report.snr_db, report.noise_rise_db, report.roster.power_dbm)
        learnt = (self._bias_db, self._error, self._margin_db)
        return _deliver(*grants, expected_db, *reported, sinr_db, *learnt)


@kernel
def _deliver(
    mobile: Ints,
    subchannel: Ints,
    power_dbm: Singles,
    expected_db: Singles,
    snr_db: Singles,
    noise_rise_db: Singles | None,
    nominal_dbm: Singles,
    sinr_db: Floats,
    bias_db: Floats,
    error: Floats,
    margin_db: Floats,
) -> Floats:
    """A mobile learns once a frame, from the mean over its grants, however many they are."""
    predicted_db, bits = np.empty((len(mobile), _PREDICTORS)), np.empty(len(mobile))
    for grant, m in enumerate(mobile):
        plain_db = snr_db[m, subchannel[grant]] + power_dbm[grant] - nominal_dbm[m]
        predicted_db[grant, 0] = predicted_db[grant, 1] = plain_db
        if noise_rise_db is not None:
            predicted_db[grant, 1] -= noise_rise_db[m, subchannel[grant]]
        said = not np.isnan(expected_db[grant])
        predicted_db[grant, 2] = expected_db[grant] if said else predicted_db[grant, 1]
        better = int(error[m, 1] <= error[m, 0])
        if said and error[m, 2] <= error[m, better]:
            better = 2
        cqi = _cqi_for(predicted_db[grant, better] + bias_db[m, better] - margin_db[m])
        bits[grant] = CQI_EFFICIENCY[cqi] * (sinr_db[grant] >= CQI_THRESHOLD_DB[cqi])

    # [mobile]: its grants, the lost ones, and for each predictor the sum of surprises and squares.
    grants, lost = np.zeros(len(margin_db)), np.zeros(len(margin_db))
    surprises, squares = np.zeros_like(error), np.zeros_like(error)
    for grant, m in enumerate(mobile):
        grants[m] += 1
        lost[m] += bits[grant] == 0
        for predictor in range(_PREDICTORS):
            surprise_db = sinr_db[grant] - predicted_db[grant, predictor]
            surprises[m, predictor] += surprise_db
            squares[m, predictor] += surprise_db**2

    for m in np.flatnonzero(grants):
        for predictor in range(_PREDICTORS):
            mean_db = surprises[m, predictor] / grants[m]
            if np.isnan(bias_db[m, predictor]):
                bias_db[m, predictor] = mean_db
            miss_db = mean_db - bias_db[m, predictor]
            squared_miss = miss_db**2 + squares[m, predictor] / grants[m] - mean_db**2
            bias_db[m, predictor] += _SMOOTHING * miss_db
            error[m, predictor] += _ERROR_SMOOTHING * (squared_miss - error[m, predictor])
        step_db = (lost[m] * _STEP_DOWN_DB - (grants[m] - lost[m]) * _STEP_UP_DB) / grants[m]
        margin_db[m] = min(max(margin_db[m] + step_db, 0.0), _LARGEST_MARGIN_DB)
    return bits


@inner
def _cqi_for(expected_db: float) -> int:
    """Counted from 0. That is the safest, and what NaN gets in a mobile's first frame."""
    cqi = 0
    for k in range(1, len(CQI_THRESHOLD_DB)):
        cqi += expected_db >= CQI_THRESHOLD_DB[k]
    return cqi
