"""What the emulator must know of the schemes. It may not import them, so its caller tells it."""

from collections.abc import Callable, Collection
from typing import NamedTuple, Protocol

from cellcut import Allocation, Frame, Plan


class Schedule(Protocol):
    def __call__(self, frame: Frame, number: int, *, plan: Plan | None = None) -> Allocation: ...


class Schemes(NamedTuple):
    start: Callable[[str], Schedule]  # a built-in scheme with an empty memory, as in a study
    built_in: Collection[str]
    fill_band: Collection[str]  # these are compared with pf
    without_coordinator: Collection[str]  # the scenario's backhaul does not delay these
    within_plans: str  # the one whose settings and draws the cells use within a plan
