"""Runs a scheme frame after frame. The service, the studies and `schedule` all go through it."""

import numpy as np

from cellcut import Allocation, Frame, Mobile, Weights
from cellcut_server.scheduling.schemes import make_scheme

# PCG64's own jump: the golden ratio of its period, which keeps the frames' draws far apart.
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835


class Scheduler:
    """A scheme with its memory and its random numbers.

    The draws of a frame depend on the seed and the frame's number alone, so a frame comes out
    the same in the service as in a study.
    """

    def __init__(self, scheme: str = "bsc2", *, seed: int = 1, weights: Weights | None = None):
        self.name = scheme
        self._weights = weights or Weights()
        self._scheme = make_scheme(scheme, self._weights)
        self._bits = np.random.PCG64(seed)
        self._origin = self._bits.state
        self._rng = np.random.Generator(self._bits)
        self._next_number = 0

    def schedule(self, frame: Frame, number: int | None = None) -> Allocation:
        """Plan one frame. Frames are numbered 0, 1, 2, ... unless `number` says otherwise."""
        if number is None:
            number = self._next_number
        self._next_number = number + 1
        self._bits.state = self._origin
        self._bits.advance(number * _JUMP % 2**128)
        return self._scheme.schedule(frame, self._rng)

    def reset(self) -> None:
        """Forget all earlier frames."""
        self._scheme = make_scheme(self.name, self._weights)
        self._next_number = 0

    def warm_up(self) -> None:
        """Compile or load the scheme's kernels now, instead of within the first frame."""
        mobiles = [Mobile("a", "A", [9, 9], ["B"]), Mobile("b", "B", [9, 9], ["A"])]
        self.schedule(Frame.from_mobiles(mobiles, subchannels=2))
        self.reset()
