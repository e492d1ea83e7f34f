"""Users' schemes, as they may be written and go wrong."""

import math
import os
import re
import time
from typing import Annotated, Literal

import numpy as np
from annotated_types import Interval

from cellcut import Allocation, Plan
from cellcut.local.max_snr import Local
from tests.support.frames import ROOT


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


class Hangs:
    """Hangs in its frame number `after`, counted from 0 in each instance."""

    def __init__(self, how: Literal["asleep", "busy", "in C", "exits"] = "busy", after=0):
        self.how, self.left = how, after

    def schedule(self, frame, rng):
        self.left -= 1
        if self.left < 0:
            hang(self.how)
        return Local().schedule(frame)


class HangsInConstructor:
    """Once `after` instances have been made."""

    made = 0

    def __init__(self, after=0):
        HangsInConstructor.made += 1
        if HangsInConstructor.made > after:
            hang("busy")

    def schedule(self, frame, rng):
        return Local().schedule(frame)


def hang(how):
    print(f"hanging in process {os.getpid()}", flush=True)
    if how == "exits":
        os._exit(7)
    if how == "in C":  # it never gives up the interpreter's lock
        re.match("(a|aa)+$", "a" * 99 + "b")
    while how == "busy":
        pass
    time.sleep(3600)


class Dawdles:
    """Takes 1.3 s for its second frame. A frame's power in dBm is how many it has seen."""

    frames = 0

    def schedule(self, frame, rng):
        self.frames += 1
        time.sleep(1.3 * (self.frames == 2))
        allocation = Local().schedule(frame)
        allocation.power_dbm[:] = self.frames
        return allocation


def installed_in(folder, **classes):
    """Announce classes of this module by entry points. Returns the environment that finds them."""
    (info := folder / "user_schemes-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: user_schemes\nVersion: 1\n")
    lines = [f"{name} = {__name__}:{kind.__name__}" for name, kind in classes.items()]
    (info / "entry_points.txt").write_text("\n".join(["[cellcut.schemes]", *lines]))
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}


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


class Muting:
    """Makes plans: each cell mutes the subchannel of its own number."""

    def __init__(self, others_db: float = 0.0, hang: bool = False):
        self.others_db, self.hang = others_db, hang

    def plan(self, frame, rng):
        while self.hang:
            time.sleep(1)
        cells = frame.roster.cell_ids
        muted = np.eye(len(cells), frame.subchannels, dtype=bool)
        return Plan(cells, np.where(muted, -np.inf, self.others_db))
