import threading

import numba
import numpy as np
import pytest

from cellcut.arrays import linear
from cellcut.simd import threads
from cellcut.simd.counter import take_next
from cellcut.simd.decibels import fill_linear


@pytest.mark.parametrize("count", [0, 1, 7, 1000])
@pytest.mark.parametrize("values", [10, 10**7])
def test_ranges_cover_everything_once(count, values):
    def visit(first, last, visits):
        visits[first:last] += 1

    visits = np.zeros(count)
    threads.in_ranges(visit, count, values, visits)
    assert (visits == 1).all()


def test_an_error_in_one_job_waits_for_the_others():
    has_begun, ended = threading.Event(), []

    def job(fails):
        if fails:
            has_begun.wait(10)
            raise KeyError
        has_begun.set()
        ended.append(threading.Event().wait(0.1))

    with pytest.raises(KeyError):
        threads.side_by_side(job, [(True,), (False,)])
    assert len(ended) == 1


@pytest.mark.parametrize("shape", [(0, 30), (1, 1), (3, 17), (30_001, 31)])
def test_the_fast_conversion_from_db_equals_the_plain_one(shape):
    level_db = np.random.default_rng(1).uniform(-150, 150, shape).astype(np.float32)
    level_db.flat[:1] = -np.inf
    out = np.full(shape, np.nan, np.float32)
    fill_linear(out, level_db)
    np.testing.assert_allclose(out, linear(level_db), rtol=2e-5, atol=1e-30)


def test_kernels_on_several_threads_never_take_the_same_number():
    @numba.njit(nogil=True)
    def take(counter, taken):
        for k in range(len(taken)):
            taken[k] = take_next(counter)

    counter, taken = np.zeros(1, np.int64), np.empty((4, 500_000), np.int64)
    threads.side_by_side(take, [(counter, own) for own in taken])
    assert np.array_equal(np.sort(taken, axis=None), np.arange(taken.size))
    assert [take_next(counter), *counter] == [taken.size, taken.size + 1]
