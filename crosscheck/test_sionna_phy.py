"""The link of real cells against Sionna's PHY abstraction: NR's PDSCH, with MCS table 1."""

import numpy as np
import pytest
import torch
from sionna.phy.nr.utils import decode_mcs_index
from sionna.sys import EESM, PHYAbstraction

from cellcut_client.radio.link import decoding
from tests.support.effective_sinr import effective_sinr_db

TABLE, PDSCH = 1, 1
MCS = np.arange(3, 29)  # Sionna has no curves for the lowest three
SINR_DB = np.arange(-5, 25, 0.05)


@pytest.fixture(scope="module")
def phy():
    return PHYAbstraction(precision="double")


def test_the_mcs_table_is_sionnas():
    order, rate = decode_mcs_index(torch.arange(29), TABLE, is_pusch=False)
    np.testing.assert_array_equal(decoding.MCS_ORDER, order)
    np.testing.assert_allclose(decoding.MCS_EFFICIENCY, order * rate, rtol=1e-6)


@pytest.mark.parametrize("bits", [100, 500, 2000])
def test_each_mcs_needs_the_sinr_of_sionnas_curves(phy, bits):
    """At a BLER of one half. Sionna's curves have a point only every 1.8 dB."""
    errors_db = []
    for mcs in MCS.tolist():
        same = torch.ones(len(SINR_DB), dtype=torch.int32)
        sinr = torch.tensor(10 ** (SINR_DB / 10))
        bler = phy.get_bler(mcs * same, TABLE * same, PDSCH * same, bits * same, sinr).numpy()
        efficiency = decoding.MCS_EFFICIENCY[mcs]
        ours_db = decoding.threshold_db(efficiency, decoding.MCS_ORDER[mcs], bits / efficiency, 0.5)
        errors_db.append(ours_db - SINR_DB[np.argmax(bler <= 0.5)])
    mean_db, worst_db = np.mean(errors_db), np.abs(errors_db).max()
    print(f"{bits} bits: {mean_db:+.2f} dB on average, {worst_db:.2f} dB at most")
    assert abs(mean_db) < 0.4
    assert worst_db < 1.2


def faded(mcs, blocks, rng):
    """[block, subchannel], linear: Rayleigh fading, around what the MCS needs."""
    needed_db = decoding.threshold_db(
        decoding.MCS_EFFICIENCY[mcs], decoding.MCS_ORDER[mcs], 1e3, 0.5
    )
    mean_db = needed_db + rng.uniform(-2, 8, (blocks, 1))
    return 10 ** (mean_db / 10) * rng.exponential(size=(blocks, 4))


def as_grid(sinr, elements):
    """[symbol, subcarrier, mobile, stream], with a mobile for each block."""
    return torch.tensor(sinr.repeat(elements, axis=1).T.copy())[None, :, :, None]


def test_effective_sinr_is_near_eesm():
    rng, eesm, errors_db = np.random.default_rng(1), EESM(precision="double"), []
    for mcs in MCS.tolist():
        sinr, order = faded(mcs, 200, rng), int(decoding.MCS_ORDER[mcs])
        theirs = eesm(as_grid(sinr, 1), torch.full((200,), mcs), mcs_table_index=TABLE).numpy()
        ours_db = [effective_sinr_db(10 * np.log10(block), order) for block in sinr]
        errors_db += [*(ours_db - 10 * np.log10(theirs))]
    mean_db, spread_db = np.mean(errors_db), np.std(errors_db)
    print(f"{len(errors_db)} blocks: {mean_db:+.2f} dB on average, deviation {spread_db:.2f} dB")
    assert abs(mean_db) < 0.5
    assert spread_db < 0.7


def test_faded_blocks_deliver_what_they_do_in_sionna(phy):
    rng, elements, ours, theirs = np.random.default_rng(2), 90, [], []
    for mcs in MCS.tolist():
        sinr = faded(mcs, 200, rng)
        *_, block_errors, _ = phy(
            torch.full((200,), mcs),
            as_grid(sinr, elements),
            mcs_table_index=TABLE,
            mcs_category=PDSCH,
        )
        conveyed = decoding.information(10 * np.log10(sinr), decoding.MCS_ORDER[mcs])
        bits = decoding.MCS_EFFICIENCY[mcs] * elements * sinr.shape[1]
        ours += [*decoding.block_error_rate(bits, elements * conveyed.sum(axis=2))]
        theirs += [*block_errors.numpy()]
    agreed = np.mean((np.array(ours) > 0.5) == (np.array(theirs) > 0.5))
    print(
        f"BLER {np.mean(ours):.3f} against {np.mean(theirs):.3f}; {agreed:.1%} of blocks fare alike"
    )
    assert np.mean(ours) == pytest.approx(np.mean(theirs), abs=0.05)
    assert agreed > 0.93
