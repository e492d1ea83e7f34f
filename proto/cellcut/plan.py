"""A power plan: each cell's highest power on each subchannel. It changes slowly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellcut.arrays import Singles
from cellcut.fields import plain


@dataclass(frozen=True, eq=False)
class Plan:
    """A cell schedules inside it by itself. One that the plan lacks may send at full power."""

    cell_ids: tuple[str, ...]
    offset_db: Singles  # [cell, subchannel]: from nominal power; at most 0, and -inf for muted

    @classmethod
    def full_power(cls, cell_ids: Sequence[str], subchannels: int) -> "Plan":
        """The plan that holds no cell back."""
        return cls(tuple(cell_ids), np.zeros((len(cell_ids), subchannels), np.float32))

    @property
    def subchannels(self) -> int:
        """How many the carrier has."""
        return int(self.offset_db.shape[1])

    @property
    def power_offset_db(self) -> dict[str, list[float | None]]:
        """By cell id, as in the JSON form: None is muted."""
        return {
            cell: [None if offset == -math.inf else offset + 0.0 for offset in row]
            for cell, row in zip(self.cell_ids, plain(self.offset_db), strict=True)
        }

    @cached_property
    def cell_index(self) -> dict[str, int]:
        """The row of each cell, by its id."""
        return {cell_id: cell for cell, cell_id in enumerate(self.cell_ids)}

    def of_cells(self, cell_ids: Sequence[str]) -> "Plan":
        """For just these cells, in this order."""
        if (wanted := tuple(cell_ids)) == self.cell_ids:
            return self
        rows = np.array([self.cell_index.get(cell, -1) for cell in wanted], np.int64)
        plan = Plan.full_power(wanted, self.subchannels)
        plan.offset_db[rows >= 0] = self.offset_db[rows[rows >= 0]]
        return plan

    def updated(self, newer: "Plan") -> "Plan":
        """For the cells of both, with the rows of `newer` where it has any."""
        kept = self.of_cells([cell for cell in self.cell_ids if cell not in newer.cell_index])
        return Plan(kept.cell_ids + newer.cell_ids, np.vstack([kept.offset_db, newer.offset_db]))
