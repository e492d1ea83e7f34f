"""`pf`: proportional fair scheduling, on the interference that mobiles measured."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from cellcut import Allocation, Frame, Roster
from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles
from cellcut.local.bidding import share_out
from cellcut.local.history import PerMobile
from cellcut.local.measured_rate import measured_rate
from cellcut.simd.jit import kernel

_LEAST_AVERAGE = 1e-30  # keeps a weight within float32
_FULL_BUFFERS = np.zeros(0)


@dataclass(frozen=True)
class PfSettings:
    # The time constant of the average rate. The default keeps 0.98 of it a frame, as does
    # Sionna's scheduler, which `make crosscheck` compares it with.
    memory_frames: Annotated[float, Interval(ge=1, le=1e6)] = 50.0


class ProportionalFair:
    """Subchannel n goes to the cell's mobile with the largest rate[m, n] / average[m].

    The average is in bits a symbol, summed over subchannels. It is of the rates that the scheme
    expected: reports do not say what was delivered.
    """

    def __init__(self, settings: PfSettings, symbols_per_grant: float) -> None:
        self._kept = 1 - 1 / settings.memory_frames
        self._bytes_per_bit = symbols_per_grant / 8
        self._average = PerMobile(initial=np.nan)

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        return self.serve(frame, measured_rate(frame), frame.roster.allowed)

    def weights(self, roster: Roster, rate: Singles) -> Floats:
        """[mobile]: 1 / average rate. A newcomer starts as if it had had an equal share."""
        return _weights(*roster.members, roster.allowed, rate, self._average.of(roster))

    def needs(self, frame: Frame, rate: Singles, weights: Floats) -> Bools:
        """[mobile, subchannel]: where it would be served, and everywhere if that is not enough."""
        roster, wanted = frame.roster, self._wanted(frame)
        holder = share_out(*roster.members, roster.allowed, rate, weights, wanted)
        holds = holder[roster.anchor] == np.arange(len(roster))[:, None]
        return np.asarray(holds | (wanted > 0)[:, None])  # share_out took its grants off `wanted`

    def serve(self, frame: Frame, rate: Singles, usable: Bools) -> Allocation:
        """Give each `usable` subchannel of a cell to its mobile with the largest weighted rate.

        The grants are at nominal power, and count towards the averages.
        """
        roster = frame.roster
        average, wanted = self._average.of(roster), self._wanted(frame)
        mobile, subchannel, power_dbm, start = _serve(
            *roster.members, usable, rate, average, wanted, roster.power_dbm, self._kept
        )
        return Allocation(roster, mobile, subchannel, power_dbm, Ragged(start, start[:0]))

    def _wanted(self, frame: Frame) -> Floats:
        """[mobile]: the summed rate that would empty its queue."""
        backlog_bytes = frame.backlog_bytes
        return _FULL_BUFFERS if backlog_bytes is None else backlog_bytes / self._bytes_per_bit


# Below, `first` and `members` are the two parts of Roster.members.


@kernel
def _serve(
    first: Ints,
    members: Ints,
    usable: Bools,
    rate: Singles,
    average: Floats,
    wanted: Floats,
    nominal_dbm: Singles,
    kept: float,
) -> tuple[Ints, Ints, Singles, Ints]:
    """The columns of the allocation. kept: the share of an average that outlasts a frame."""
    weights = _weights(first, members, usable, rate, average)
    for m in range(len(average)):
        # An idle mobile's average stands still, or it would take the whole cell when it woke.
        if not len(wanted) or wanted[m] > 0:
            average[m] *= kept
    holder = share_out(first, members, usable, rate, weights, wanted)

    mobile, subchannel = np.empty(holder.size, np.int64), np.empty(holder.size, np.int64)
    grants = 0
    for cell in range(len(holder)):
        for n in range(holder.shape[1]):
            m = holder[cell, n]
            if m >= 0:
                mobile[grants], subchannel[grants] = m, n
                average[m] += (1 - kept) * rate[m, n]
                grants += 1
    mobile = mobile[:grants]
    return mobile, subchannel[:grants], nominal_dbm[mobile], np.zeros(grants + 1, np.int64)


@kernel
def _weights(first: Ints, members: Ints, usable: Bools, rate: Singles, average: Floats) -> Floats:
    weights = np.empty_like(average)
    for cell in range(len(usable)):
        for k in range(first[cell], first[cell + 1]):
            m = members[k]
            if np.isnan(average[m]):
                average[m] = 0
                for n in range(usable.shape[1]):
                    average[m] += rate[m, n] * usable[cell, n] / (first[cell + 1] - first[cell])
            weights[m] = 1 / max(average[m], _LEAST_AVERAGE)
    return weights
