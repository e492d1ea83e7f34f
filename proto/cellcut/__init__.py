"""The contract that agents, the coordinator and schemes share: frames in, allocations out."""

from cellcut.allocation import Allocation, Grant
from cellcut.errors import InputError
from cellcut.frame import Frame, Mobile
from cellcut.roster import Cell, Roster
from cellcut.weights import Weights

__all__ = ["Allocation", "Cell", "Frame", "Grant", "InputError", "Mobile", "Roster", "Weights"]
