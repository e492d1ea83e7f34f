"""The radio under the cells' grants, and beside it the baselines on the same channel."""

from copy import deepcopy

from cellcut import Allocation, Frame
from cellcut_client.emulator.pf_comparison import Transmission
from cellcut_client.emulator.schemes import Schedule, Schemes
from cellcut_client.emulator.tally import Tally
from cellcut_client.radio import Outcome, Run, World


class Runs:
    """ICI-blind always runs. `pf` runs while the scheme on the air fills the band."""

    def __init__(self, world: World, schemes: Schemes, tally: Tally) -> None:
        self._world, self._schemes, self._tally = world, schemes, tally
        self._on_air, self._blind_run = Run(world), Run(world)
        self._blind = schemes.start("blind")
        self._pf: tuple[Run, Schedule] | None = None
        self._scheme = ""

    def report(self, number: int) -> Frame:
        """Begin a frame. The baselines' queues fill too, even if it is never measured."""
        self._number, self._blind_report = number, self._blind_run.report(number)
        self._report = self._on_air.report(number)
        if self._pf is not None:
            self._pf_report = self._pf[0].report(number)
        return self._report

    def transmit(self, allocation: Allocation, scheme: str) -> Outcome:
        """End the frame, and add it to the tally."""
        if scheme != self._scheme:
            self._scheme, self._pf = scheme, None
            self._tally.change_scheme()
        if self._pf is None and self._fills_band(allocation):
            self._start_pf()
        outcome = self._on_air.transmit_unchecked(allocation)
        self._tally.on_air.add(self._report, allocation, outcome)
        self._tally.blind.add(*self._step(self._blind_run, self._blind, self._blind_report))
        if self._pf is not None and self._tally.against_pf is not None:
            pf = self._step(*self._pf, self._pf_report)
            self._tally.against_pf.add((self._report, allocation, outcome), pf)
        return outcome

    def _step(self, run: Run, schedule: Schedule, report: Frame) -> Transmission:
        allocation = schedule(report, self._number)
        return report, allocation, run.transmit_unchecked(allocation)

    def _fills_band(self, allocation: Allocation) -> bool:
        """A user's scheme shows it by giving a mobile several subchannels."""
        if self._scheme in self._schemes.built_in:
            return self._scheme in self._schemes.fill_band
        return len(allocation) > int(allocation.served.sum())

    def _start_pf(self) -> None:
        """It takes over the links and queues as they are on the air, so both start alike."""
        shared = (self._world, self._report, self._report.roster)
        run = deepcopy(self._on_air, {id(each): each for each in shared})
        self._pf, self._pf_report = (run, self._schemes.start("pf")), self._report
        self._tally.start_comparing()
