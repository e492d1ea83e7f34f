"""100,000 frames through one coordinator."""

import asyncio

from tests.support.soak import soak

if __name__ == "__main__":
    for sample in asyncio.run(soak(100_000, ["bsc2", "joint", "joint-pf", "ffr"])):
        print("frame {:7,}: {:6.1f} MB, {} series".format(*sample))
