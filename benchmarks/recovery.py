"""How long coordination takes to return after each fault of the tests."""

import asyncio

import numpy as np

from benchmarks.timing import row
from tests.support.faults.catalog import FAULTS
from tests.support.faults.checker import returns
from tests.support.faults.rig import MOST, ONE, rig

REPEATS = 5


async def main():
    rng = np.random.default_rng(1)
    print(f"From a fault's end to coordinated frames, in ms: median (longest) of {REPEATS}")
    row("Fault", "The four cells", "The fifth")
    async with rig() as running:
        for name, fault in FAULTS.items():
            for _ in range(REPEATS):
                await running.suffer([fault], rng)
            times = [by_cell for _, by_cell in returns(running.history)][-REPEATS:]
            ms = ([1e3 * max(map(t.get, cells)) for t in times] for cells in (MOST, ONE))
            row(name, *(f"{np.median(each):.0f} ({max(each):.0f})" for each in ms))


if __name__ == "__main__":
    asyncio.run(main())
