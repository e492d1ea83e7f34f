"""dB to linear for large tables. Without AVX-512, NumPy's takes one value at a time."""

from cellcut.arrays import Singles
from cellcut.simd.jit import shared_kernel
from cellcut.simd.logarithms import from_db
from cellcut.simd.threads import in_ranges
from cellcut.simd.vectors import WIDTH, load, padded, store


def fill_linear(out: Singles, level_db: Singles) -> None:
    """The fast twin of `cellcut.arrays.linear`. Both are contiguous, and of one size."""
    rows = out.reshape(1, -1), level_db.reshape(1, -1)
    in_ranges(_fill, padded(out.size) // WIDTH, out.size // 4, *rows)


@shared_kernel
def _fill(first_vector: int, last_vector: int, out: Singles, level_db: Singles) -> None:
    for k in range(first_vector * WIDTH, last_vector * WIDTH, WIDTH):
        store(out, 0, k, from_db(load(level_db, 0, k)))
