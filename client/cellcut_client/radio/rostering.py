"""What follows for the roster from where mobiles are: diversity sets, powers and measured cells."""

import numpy as np

from cellcut import InputError, Roster, limits
from cellcut.arrays import Bools, Floats, Ints, Ragged
from cellcut.errors import quoted
from cellcut_client.radio.geometry import Points
from cellcut_client.radio.sdma import propose_groups
from cellcut_client.scenario import Scenario


def roster_of(scenario: Scenario, anchor: Ints, offsets: Points, path_loss_db: Floats) -> Roster:
    """anchor: [mobile]. offsets, path_loss_db: [mobile, cell]."""
    settings, power, reports = scenario.mobiles, scenario.power, scenario.reports
    mobiles, cells = offsets.shape
    distance_m = np.abs(offsets)
    own = anchor[:, None] == np.arange(cells)
    edge = distance_m[own] > settings.center_radius_m
    neighbors = Ragged.from_mask((distance_m <= settings.neighbor_range_m) & ~own)
    if neighbors.lengths.max(initial=0) > limits.MAX_LISTED:
        raise InputError(
            f"a mobile has more than {limits.MAX_LISTED} neighbors; lower mobiles.neighbor_range_m"
        )

    def measured_cells(levels: str) -> Ragged:
        if reports.levels != levels:
            return Ragged.empty(mobiles)
        count = min(reports.cells, cells - 1)
        strongest = np.argsort(np.where(own, np.inf, path_loss_db), axis=1)[:, :count]
        return Ragged.from_lengths([count] * mobiles, strongest.flatten())

    cell_ids = _numbered("c", cells)
    return Roster(
        mobile_ids=_numbered("m", mobiles),
        cell_ids=cell_ids,
        anchor=anchor,
        neighbors=neighbors,
        edge=edge,
        power_dbm=np.where(edge, power.edge_dbm, power.center_dbm).astype(np.float32),  # eq. (1)
        sdma_with=propose_groups(anchor, np.angle(offsets[own], deg=True), scenario.sdma),
        wideband_cells=measured_cells("wideband"),
        subband_cells=measured_cells("subband"),
        antennas=np.full(cells, scenario.antennas.transmit),
        allowed=_allowed(scenario, cell_ids),
    )


def _allowed(scenario: Scenario, cell_ids: tuple[str, ...]) -> Bools:
    allowed = np.ones((len(cell_ids), scenario.carrier.subchannels), bool)
    for cell_id, blocked in scenario.blocked_subchannels.items():
        if cell_id not in cell_ids:
            raise InputError(
                f"[blocked_subchannels]: there is no cell {quoted(cell_id)}; "
                f"this network has {cell_ids[0]} to {cell_ids[-1]}"
            )
        allowed[cell_ids.index(cell_id), blocked] = False
    return allowed


def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    """Padded with zeros, so that ids sort as their numbers do."""
    width = len(str(count - 1))
    return tuple(f"{prefix}{number:0{width}}" for number in range(count))
