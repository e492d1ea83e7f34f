"""What a scheme is, and the schemes by name."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from cellcut import Allocation, Frame, InputError, Weights
from cellcut.local.max_snr import Local
from cellcut.local.proportional_fair import ProportionalFair
from cellcut.text.phrases import unknown
from cellcut_server.scheduling.baselines.reuse import Reuse3, SoftFractional, StrictFractional
from cellcut_server.scheduling.joint.joint import Joint
from cellcut_server.scheduling.joint.joint_pf import JointProportionalFair
from cellcut_server.scheduling.paper.ici_blind import Blind
from cellcut_server.scheduling.paper.two_phase import TwoPhase
from cellcut_server.scheduling.plugins import Plugin, installed_schemes, module_source


class Scheme(Protocol):
    """RoundRobin reports into grants. One instance sees every frame of a run, in order."""

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        """Plan one frame, drawing any random numbers from `rng`."""
        ...


class Setup(NamedTuple):
    """What the built-in schemes are made from."""

    weights: Weights
    symbols_per_grant: float
    out_of_time: Callable[[], bool]  # whether the present frame's time budget is spent


SCHEMES: dict[str, Callable[[Setup], Scheme]] = {
    # Table VI
    "blind": lambda _: Blind(),
    "icic1": lambda setup: TwoPhase(setup.weights, cooperate=False, max_snr=False),
    "icic2": lambda setup: TwoPhase(setup.weights, cooperate=False, max_snr=True),
    "bsc1": lambda setup: TwoPhase(setup.weights, cooperate=True, max_snr=False),
    "bsc2": lambda setup: TwoPhase(setup.weights, cooperate=True, max_snr=True),
    # Baselines
    "local": lambda _: Local(),
    "reuse3": lambda _: Reuse3(),
    "ffr": lambda _: StrictFractional(),
    "sfr": lambda _: SoftFractional(),
    "pf": lambda setup: ProportionalFair(setup.symbols_per_grant),
    # Ours
    "joint": lambda setup: Joint(setup.out_of_time),
    "joint-pf": lambda setup: JointProportionalFair(setup.symbols_per_grant, setup.out_of_time),
}
COOPERATING = ("bsc1", "bsc2", "joint")  # those whose graph has w_B edges
PROPORTIONAL_FAIR = ("pf", "joint-pf")  # they need the noise rise, and time to settle


def source_of(name: str) -> str:
    """The text of the module that holds a user's scheme; empty for a built-in one."""
    return "" if name in SCHEMES else module_source(installed_schemes().get(name, name))


def find_scheme(name: str) -> Callable[[Setup], Scheme]:
    """A built-in name, an installed package's entry point, or module:Class."""
    if name in SCHEMES:
        return SCHEMES[name]
    target = name if ":" in name else installed_schemes().get(name)
    if target is None:
        problem = unknown("scheme", name, [*SCHEMES, *installed_schemes()])
        raise InputError(f"{problem} (name your own as module:Class)")
    return lambda _: Plugin(target)
