"""An agent, as the coordinator knows it."""

import asyncio
from dataclasses import dataclass

import grpc

from cellcut.codec.report_bytes import ReportBytes
from cellcut.text.phrases import quoted

# How many frames a silent agent's cells are still planned from its last report. At 3 km/h,
# a report of that age still keeps most of the gain: see docs/schemes.md.
STALE_FRAMES = 3


class Refusal(Exception):
    """Ends one agent's stream with a gRPC status."""

    def __init__(self, code: grpc.StatusCode, reason: str) -> None:
        super().__init__(reason)
        self.code = code


def exhausted(reason: str) -> Refusal:
    return Refusal(grpc.StatusCode.RESOURCE_EXHAUSTED, reason)


@dataclass(eq=False)
class Member:
    """One stream, from its hello until it ends."""

    cells: frozenset[str]
    lockstep: bool = False
    report: ReportBytes | None = None  # the latest
    number: int | None = None  # the frame that the latest report is for, if it names one
    missed: int = 0  # frames closed since the latest report
    closed: asyncio.Future[int] | None = None  # gets the number of the frame that it waits for
    refusal: Refusal | None = None  # set once it has been dismissed

    def __str__(self) -> str:
        others = f" and {len(self.cells) - 1} more" if len(self.cells) > 1 else ""
        return f"cell {quoted(self.first_cell)}{others}"

    @property
    def first_cell(self) -> str:
        return min(self.cells)

    @property
    def live(self) -> bool:
        """Whether frames wait for it."""
        return self.missed <= STALE_FRAMES
