"""What a scheme is, and the schemes by name."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from cellcut import Allocation, Frame, InputError, Weights
from cellcut.errors import unknown
from cellcut.local import Local
from cellcut_server.scheduling.blind import Blind
from cellcut_server.scheduling.two_phase import TwoPhase


class Scheme(Protocol):
    """Turns reports into grants. One instance sees every frame of a run, in order."""

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        """Plan one frame, drawing any random numbers from `rng`."""
        ...


SCHEMES: dict[str, Callable[[Weights], Scheme]] = {
    # Table VI
    "blind": lambda _: Blind(),
    "icic1": partial(TwoPhase, cooperate=False, max_snr=False),
    "icic2": partial(TwoPhase, cooperate=False, max_snr=True),
    "bsc1": partial(TwoPhase, cooperate=True, max_snr=False),
    "bsc2": partial(TwoPhase, cooperate=True, max_snr=True),
    # Baselines
    "local": lambda _: Local(),
}
COOPERATING = ("bsc1", "bsc2")  # those whose graph has w_B edges


def make_scheme(name: str, weights: Weights) -> Scheme:
    if name not in SCHEMES:
        raise InputError(unknown("scheme", name, SCHEMES))
    return SCHEMES[name](weights)
