"""The contract that agents, the coordinator and schemes share: frames, allocations and plans."""

from cellcut.allocation import Allocation, Grant
from cellcut.errors import InputError
from cellcut.frame import Frame, Mobile
from cellcut.plan import Plan
from cellcut.roster import Cell, Roster
from cellcut.weights import Weights

__all__ = [
    "Allocation",
    "Cell",
    "Frame",
    "Grant",
    "InputError",
    "Mobile",
    "Plan",
    "Roster",
    "Weights",
]
