"""The emulator's mutual information, in the form in which link simulators give it."""

import numpy as np

from cellcut_client.radio.link import decoding


def effective_sinr_db(sinr_db, order):
    """The one SINR at which that modulation conveys as much as it does over all of these."""
    mean = decoding.information(sinr_db, np.array(order))[0].mean()
    curve = decoding.information_table()[0, order // 2 - 1]
    return float(np.interp(mean, curve, decoding._GRID_DB)) + decoding._CODING_LOSS_DB
