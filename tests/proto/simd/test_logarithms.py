import numpy as np

from cellcut.simd.jit import kernel
from cellcut.simd.logarithms import from_db, log2, log2_1p
from cellcut.simd.vectors import WIDTH, load, store


@kernel
def apply_each(table):
    for n in range(0, table.shape[1], WIDTH):
        store(table, 0, n, log2(load(table, 0, n)))
        store(table, 1, n, log2_1p(load(table, 1, n)))
        store(table, 2, n, from_db(load(table, 2, n)))


def results_for(values):
    table = np.tile(np.float32(values), (3, 1))
    apply_each(table)
    return table


def test_the_logarithms_are_within_their_stated_errors():
    values = np.float32([*np.geomspace(1e-30, 1e30, 5000), *np.linspace(0.9999, 1.0001, 2000)])
    rough, fine, _ = results_for(values)
    np.testing.assert_allclose(rough, np.log2(values), atol=2e-3)
    np.testing.assert_allclose(fine, np.log1p(values.astype(float)) / np.log(2), rtol=1e-6)


def test_the_rough_logarithm_is_always_finite():
    assert np.isfinite(results_for([0, np.inf, np.nan])[0]).all()


def test_decibels_are_within_their_stated_error_and_never_give_0():
    values = np.linspace(-370, 380, 5000, dtype=np.float32)
    np.testing.assert_allclose(results_for(values)[2], 10 ** (values.astype(float) / 10), rtol=1e-5)
    assert 0 < results_for([-1000])[2, 0] < 1e-37
