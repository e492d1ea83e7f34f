"""The vector instructions against the NumPy bodies that they stand in for."""

import numpy as np
import pytest

from cellcut import lanes
from cellcut.jit import kernel


def everything(table, out, whole):
    """Runs as it is, and as a kernel."""
    for n in range(0, table.shape[1], lanes.WIDTH):
        a, b = lanes.load(table, 0, n), lanes.load(table, 1, n)
        lanes.store(out, 0, n, (a + 2) * b - 3 / (1 + b * b))
        lanes.store(out, 1, n, lanes.where(a < b, lanes.larger(a, 0), lanes.smaller(b, a)))
        lanes.store(out, 2, n, lanes.where(a > b, 7, lanes.filled(table[0, 0])))
        whole[0] += lanes.lowest(a) + lanes.total(lanes.widened(b))
        for skipped in range(-1, 17):
            whole[1] += lanes.count(a == b) + skipped * lanes.place(a > 0, skipped)
        x = lanes.larger(a * a, 0.01)
        lanes.store(out, 3, n, lanes.octave(x) + lanes.within_octave(x))
        lanes.store(out, 4, n, lanes.power_of_two(lanes.floor(a * 1.7)))


compiled = kernel(everything)


@pytest.mark.parametrize("width", [1, 15, 16, 17, 30, 100])
def test_compiled_lanes_do_what_their_bodies_say_and_stay_within_their_row(width):
    table = np.random.default_rng(width).integers(-4, 5, (2, width)).astype(np.float32)
    results = []
    for run in (everything, compiled):
        out, whole = np.full((6, width), 99, np.float32), np.zeros(2)
        run(table, out, whole)
        results.append(np.append(out, whole))
    np.testing.assert_allclose(results[1], results[0], rtol=1e-6, atol=1e-6)
