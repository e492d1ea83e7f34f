"""Plans as `cellcut.v1` messages."""

import numpy as np

from cellcut import limits
from cellcut.errors import InputError
from cellcut.plan import Plan
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2 as pb


def encode_plan(plan: Plan) -> pb.PowerPlan:
    message = pb.PowerPlan()
    for cell, row in zip(plan.cell_ids, plan.offset_db.tolist(), strict=True):
        message.cells.add(cell=cell, offset_db=row)
    return message


def decode_plan(message: pb.PowerPlan, subchannels: int) -> Plan:
    """Raise InputError, naming the cell, if anything is wrong."""
    limits.check_count(len(message.cells), "the number of cells in a plan", 0, limits.MAX_CELLS)
    rows: dict[str, list[float]] = {}
    for entry in message.cells:
        if entry.cell in rows:
            raise InputError(f"the plan has cell {quoted(entry.cell)} twice")
        if len(entry.offset_db) != subchannels:
            raise InputError(
                f"the plan of cell {quoted(entry.cell)} has {len(entry.offset_db)} offset_db "
                f"values, but there are {subchannels} subchannels"
            )
        rows[entry.cell] = entry.offset_db[:]
    cell_ids = tuple(rows)
    offset_db = np.array(list(rows.values()), np.float32).reshape(len(rows), subchannels)
    if not (offset_db <= 0).all():
        cell, subchannel = np.argwhere(~(offset_db <= 0))[0]
        raise InputError(
            f"the plan of cell {quoted(cell_ids[cell])}: offset_db[{subchannel}] is "
            f"{offset_db[cell, subchannel]:g}, but must be 0 or less"
        )
    return Plan(cell_ids, offset_db)
