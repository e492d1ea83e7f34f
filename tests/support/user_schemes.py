"""Users' schemes, as they may be written and go wrong."""

import math
import time
from typing import Annotated, Literal

from annotated_types import Interval

from cellcut import Allocation
from cellcut.local.max_snr import Local


class Scripted:
    """Answers with whatever the test has put in `answer`."""

    answer = None

    def schedule(self, frame, rng):
        return Scripted.answer(frame)


class FailsEveryOtherFrame:
    frames = 0

    def schedule(self, frame, rng):
        print("chatter that must not reach standard output")
        self.frames += 1
        if self.frames % 2:
            raise ValueError("odd frame")
        return Local().schedule(frame)


class Slow:
    def schedule(self, frame, rng):
        time.sleep(0.05)
        return Local().schedule(frame)


class Tunable:
    """Sends on `subchannel`, and has a parameter of each kind."""

    def __init__(
        self,
        subchannel: Annotated[int, Interval(ge=0, le=1)] = 0,
        loud=True,
        label: Literal["a", "b,c=d"] = "a",
        cap_db: float | None = None,
        floor_db=-math.inf,
        helpers=(),
    ):
        self.subchannel = subchannel

    def schedule(self, frame, rng):
        return Allocation.from_subchannels(frame.roster, [self.subchannel])
