"""How long coordination takes to resume after each fault of the tests."""

import asyncio
import logging

import numpy as np

from tests.support.faults.catalog import FAULTS

REPEATS = 5

if __name__ == "__main__":
    logging.disable()
    print(f"From a fault's end to coordinated frames: median and longest of {REPEATS}")
    for name, fault in FAULTS.items():
        ms = [1e3 * asyncio.run(asyncio.wait_for(fault(), 60)) for _ in range(REPEATS)]
        print(f"  {name:42} {np.median(ms):4.0f} ms {max(ms):4.0f} ms", flush=True)
