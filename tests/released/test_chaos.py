"""The checker of `make chaos` finds a fault that the release is known to have."""

import asyncio

import numpy as np

from tests.support.faults import checker
from tests.support.faults.catalog import FAULTS
from tests.support.faults.rig import MOST, rig


def test_one_wild_clock_ends_the_releases_coordination_for_good_but_not_todays(release, today):
    async def never_coordinated_again(version, patience_s):
        fault = FAULTS["a clock is wild while the others pause"]
        async with rig(version.environment(), patience_s) as running:
            await running.suffer([fault], np.random.default_rng(1))
        found = "\n".join(checker.violations(running.history))
        return "".join(cell for cell in MOST if f"cell {cell} was coordinated never" in found)

    assert asyncio.run(never_coordinated_again(release, patience_s=3)) == MOST
    assert asyncio.run(never_coordinated_again(today, patience_s=30)) == ""
