"""One of our worlds in the CRRM simulator. It needs the environment of `make crosscheck`."""

import CRRM
import numpy as np

# CRRM's power law is (4 pi f / c)^2 d^exponent, with d in metres, and its antenna adds 8 dB.
# This frequency makes that Table V's 130.62 + 37.6 log10(d / 1 km).
FREQUENCY_GHZ = 0.3 / (4 * np.pi) * 10 ** ((130.62 - 3 * 37.6 + 8) / 20)


def crrm_for(world, power_w):
    """power_w: [cell, subchannel]"""

    def on_the_ground(points):
        return np.column_stack([points.real, points.imag, np.zeros(len(points))])

    return CRRM.Simulator(
        CRRM.Parameters(
            cell_locations=on_the_ground(world.network.positions),
            ue_initial_locations=on_the_ground(world.placements.first.positions),
            pathloss_model_name="power-law",
            pathloss_exponent=3.76,
            fc_GHz=FREQUENCY_GHZ,
            n_subbands=30,
            bw_MHz=30 * 28 * 0.0109375,
            power_matrix=power_w,
            **{"\N{GREEK SMALL LETTER SIGMA}2": 10 ** (-17.4 - 3)},  # noise, in W/Hz
        )
    )
