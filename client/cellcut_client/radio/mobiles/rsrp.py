"""The RSRP that mobiles report: without fading, with an error, in whole dB unless measured."""

import numpy as np

from cellcut import Frame
from cellcut.derivation import anchor_levels
from cellcut_client.radio.mobiles.placement import Placement
from cellcut_client.scenario import Scenario

_RANGE_DBM = (-156, -31)  # what NR can report: TS 38.133, section 10.1.6


def rsrp_report(
    scenario: Scenario, now: Placement, then: Placement, rng: np.random.Generator
) -> Frame:
    """For the roster of `now`, as measured at the places of `then`."""
    roster = now.roster
    mobile, cell = roster.rsrp_cells.owners, roster.rsrp_cells.items
    slot, earlier_slot = (each.reception.slots(mobile, cell) for each in (now, then))
    level_dbm = np.where(
        earlier_slot >= 0,
        then.reception.level_dbm[mobile, earlier_slot],
        now.reception.level_dbm[mobile, slot],
    )
    errors = rng.standard_normal(now.reception.cells.shape)[mobile, slot]
    level_dbm += scenario.feedback.rsrp_error_db * errors
    level_dbm -= 10 * np.log10(scenario.carrier.subcarriers_per_subchannel)
    rsrp_dbm = level_dbm if scenario.samples else level_dbm.round().clip(*_RANGE_DBM)

    level_db = rsrp_dbm - scenario.element_noise_dbm
    snr_db = anchor_levels(roster, level_db)[:, None].repeat(roster.subchannels, axis=1)
    inr_db = level_db[cell != roster.anchor[mobile]]
    snr, inr, rsrp = (each.astype(np.float32) for each in (snr_db, inr_db, rsrp_dbm))
    return Frame(roster, snr, inr if len(inr) else None, rsrp_dbm=rsrp if len(rsrp) else None)
