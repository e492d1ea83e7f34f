"""The vector instructions against the NumPy bodies that they stand in for."""

import numpy as np
import pytest

from cellcut.simd import vectors
from cellcut.simd.jit import kernel


def everything(table, out, whole):
    """Runs as it is, and as a kernel."""
    for n in range(0, table.shape[1], vectors.WIDTH):
        a, b = vectors.load(table, 0, n), vectors.load(table, 1, n)
        vectors.store(out, 0, n, (a + 2) * b - 3 / (1 + b * b))
        vectors.store(out, 1, n, vectors.where(a < b, vectors.larger(a, 0), vectors.smaller(b, a)))
        vectors.store(out, 2, n, vectors.where(a > b, 7, vectors.filled(table[0, 0])))
        whole[0] += vectors.lowest(a) + vectors.total(vectors.widened(b))
        for skipped in range(-1, 17):
            whole[1] += vectors.count(a == b) + skipped * vectors.place(a > 0, skipped)
        whole[2] += vectors.first_true(a > 3) + 17 * vectors.first_true(a > 9)
        x = vectors.larger(a * a, 0.01)
        vectors.store(out, 3, n, vectors.octave(x) + vectors.within_octave(x))
        vectors.store(out, 4, n, vectors.power_of_two(vectors.floor(a * 1.7)))
        vectors.store(out, 5, n, vectors.rough_log2(x) + 100)  # its error is not relative


compiled = kernel(everything)


@pytest.mark.parametrize("width", [1, 15, 16, 17, 30, 100])
def test_compiled_lanes_do_what_their_bodies_say_and_stay_within_their_row(width):
    table = np.random.default_rng(width).integers(-4, 5, (2, width)).astype(np.float32)
    results = []
    for run in (everything, compiled):
        out, whole = np.full((7, width), 99, np.float32), np.zeros(3)
        run(table, out, whole)
        results.append(np.append(out, whole))
    np.testing.assert_allclose(results[1], results[0], rtol=1e-6, atol=1e-6)
