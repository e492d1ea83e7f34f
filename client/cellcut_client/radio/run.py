"""One scheme's run on a world: reports out, allocations in, frame after frame."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from cellcut import Allocation, Frame
from cellcut.arrays import Floats, Singles
from cellcut.rate import efficiency
from cellcut_client.radio.link_adaptation import LinkAdaptation
from cellcut_client.radio.world import World


@dataclass(frozen=True)
class Outcome:
    """What each grant of a frame achieved."""

    sinr_db: Floats
    bits: Floats


class Run:
    """Holds all that depends on earlier allocations: measured interference, and link adaptation."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._settings = world.scenario.reports
        quiet = np.zeros((len(world.roster), world.roster.subchannels), np.float32)
        self._noise_rises: deque[Singles] = deque([quiet], max(self._settings.delay_frames, 1))
        self._adaptation = LinkAdaptation(len(world.roster))
        self._latest: tuple[int, Frame] | None = None

    def report(self, frame: int) -> Frame:
        """What the base stations know when they plan this frame."""
        report = self._world.report(frame)
        if self._settings.noise_rise:
            report = replace(report, noise_rise_db=self._noise_rises[0])
        self._latest = frame, report
        return report

    def transmit(self, allocation: Allocation) -> Outcome:
        """Send `allocation` in the frame that was last reported."""
        if self._latest is None:
            raise RuntimeError("call report() before transmit()")
        (frame, report), scenario = self._latest, self._world.scenario
        channel = self._world.channel(frame)
        sinr_db = channel.sinr_db(allocation)
        if self._settings.noise_rise:
            rise_db = self._world.measured(channel.noise_rise_db(allocation), frame, "noise rise")
            self._noise_rises.append(np.maximum(rise_db, 0))
        if scenario.link.model == "cqi":
            per_symbol = self._adaptation.deliver(report, allocation, sinr_db)
        else:
            per_symbol = efficiency(10 ** (sinr_db / 10))
        return Outcome(sinr_db, per_symbol * scenario.carrier.symbols_per_grant)
