"""Finds the settings that differ from their defaults, but that the rest of a scenario ignores."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cellcut.roster import CENTER_POWER_DBM, DEFAULT_ANTENNAS, EDGE_POWER_DBM
from cellcut_client.scenario import sections
from cellcut_client.scenario.samples import doubts_about

if TYPE_CHECKING:
    from cellcut_client.scenario.settings import Scenario

# Whether it applies; the table; the keys that then have no effect; and why.
_Rule = tuple[object, str, str, str]

_ALL_OF_HANDOVER = " ".join(sections.Handover.model_fields)


def refusals(scenario: "Scenario") -> Iterator[str]:
    """These are mistakes more likely than meant. Stored files must open, so add no rule here."""
    s, by_level = scenario, scenario.goes_by_level
    return _found(
        scenario,
        (
            by_level,
            "mobiles",
            "center_radius_m neighbor_range_m",
            "received levels decide here, so set edge_margin_db or neighbor_margin_db",
        ),
        (
            not by_level,
            "mobiles",
            "edge_margin_db neighbor_margin_db",
            'distances decide here, unless you set region = "coverage"',
        ),
        (not s.mobiles.moving, "handover", _ALL_OF_HANDOVER, "set mobiles.moving"),
        (not s.has_queues, "traffic", " ".join(sections.Traffic.model_fields), "set traffic.model"),
        (s.cells, "layout", "rings spacing_ratio sectors", "the cells are listed"),
        (
            s.propagation.model != "log-distance",
            "propagation",
            "loss_at_1km_db loss_per_decade_db",
            'it is for the model "log-distance"',
        ),
    )


def warn_of_ignored_settings(scenario: "Scenario") -> None:
    """One UserWarning for each, and for each weakness of the scenario's samples."""
    rules = (
        *(_of_samples if scenario.samples else _of_cells)(scenario),
        *_of_mobiles(scenario),
        *_of_the_rest(scenario),
        *_of_real_cells(scenario),
    )
    doubts = doubts_about(scenario.samples) if scenario.samples else ()
    for text in (*_found(scenario, *rules), *_of_listed_cells(scenario), *doubts):
        warnings.warn(text, stacklevel=3)


def _found(scenario: "Scenario", *rules: _Rule) -> Iterator[str]:
    for applies, table, keys, reason in rules:
        section = getattr(scenario, table)
        for key in keys.split() if applies else ():
            if getattr(section, key) != type(section).model_fields[key].default:
                yield f"{table}.{key} would have no effect: {reason}"


def _of_cells(s: "Scenario") -> Iterator[_Rule]:
    sectors = [cell for cell in s.cells if cell.azimuth_deg is not None]
    omni, no_sector = not sectors and s.layout.sectors == 1, "no cell is a sector"
    yield omni, "layout", "tilt_deg", no_sector
    yield omni, "antennas", "vertical_elements", no_sector
    own_tilts = sectors and all(cell.tilt_deg is not None for cell in sectors)
    yield own_tilts, "layout", "tilt_deg", "every sector gives its own"

    flat = s.propagation.model == "log-distance"
    yield flat and omni, "layout", "height_m", "only sectors and the urban models know heights"
    with_heights = sectors if flat else s.cells
    own_heights = with_heights and all(cell.height_m is not None for cell in with_heights)
    yield own_heights, "layout", "height_m", "every cell that needs one gives its own"

    yield s.cells, "layout", "wrap_around", "the cells are listed"
    alone = not (s.cells or s.layout.rings or s.layout.wrap_around or s.fills_hexagons)
    yield alone, "layout", "spacing_ratio", "there is one site"
    own_powers = s.cells and all(cell.power_dbm is not None for cell in s.cells)
    usual_gap = s.power.edge_dbm - s.power.center_dbm == EDGE_POWER_DBM - CENTER_POWER_DBM
    reason = "every cell gives its own power_dbm, so only the gap between the two counts"
    yield own_powers and usual_gap, "power", "center_dbm edge_dbm", reason


def _of_samples(s: "Scenario") -> Iterator[_Rule]:
    for table, keys in {
        "layout": " ".join(sections.Layout.model_fields),
        "mobiles": "region min_distance_m indoor_share",
        "propagation": "model loss_at_1km_db loss_per_decade_db shadowing_db strongest_cells",
        "antennas": "vertical_elements",
    }.items():
        yield True, table, keys, "the samples give every level"
    yield True, "sdma", "group_size", "the samples give no directions"


def _of_mobiles(s: "Scenario") -> Iterator[_Rule]:
    mobiles, unfaded = s.mobiles, s.propagation.fading == "none"
    by_level = s.goes_by_level
    reason = "where levels decide, the cells' positions give the region"
    yield by_level and mobiles.region == "hexagon", "mobiles", "region", reason

    can_move, reason = mobiles.speed_kmh and mobiles.indoor_share < 1, "no mobile can move"
    yield not can_move, "handover", _ALL_OF_HANDOVER, reason
    if mobiles.moving and not can_move:
        still = s.model_copy(update={"mobiles": mobiles.model_copy(update={"moving": False})})
        yield still.goes_by_level, "mobiles", "moving", reason
    travels = mobiles.moving and mobiles.indoor_share < 1
    yield unfaded and not travels, "mobiles", "speed_kmh", "nothing fades or moves"

    steady = unfaded or not mobiles.speed_kmh
    flat = s.propagation.model == "log-distance" and not s.samples
    reason = 'the fading does not change, and "log-distance" has loss_at_1km_db instead'
    yield steady and flat, "carrier", "frequency_ghz", reason
    yield unfaded, "carrier", "permutation", "there is no fading"
    unchanging = steady and not (s.reports.noise_rise or s.reports.error_db or s.reports_rsrp)
    yield unchanging, "reports", "delay_frames", "the fading does not change"


def _of_the_rest(s: "Scenario") -> Iterator[_Rule]:
    ideal, reason = s.antennas.model == "ideal", 'antennas.model is not "precoded"'
    yield ideal, "antennas", "receive", reason
    yield ideal and s.sdma.group_size <= DEFAULT_ANTENNAS, "antennas", "transmit", reason
    yield s.sdma.group_size == 1, "sdma", "min_separation_deg", "set sdma.group_size"
    yield s.traffic.model == "constant", "traffic", "file_bytes", 'the traffic is not "files"'
    yield not s.backhaul_frames, "backhaul", "delay_ms", "it is less than a frame"

    reason = f"the network has only {s.cell_count} cells"
    usual, slots = sections.Propagation().strongest_cells, s.propagation.strongest_cells
    yield s.cell_count <= min(usual, slots), "propagation", "strongest_cells", reason
    if s.reports.levels == "none":
        yield True, "reports", "cells", "set reports.levels"
    else:
        reportable = s.cells_a_mobile - 1
        reason = f"a mobile receives only {reportable} other cells"
        yield (
            reportable <= min(sections.Reports().cells, s.reports.cells),
            "reports",
            "cells",
            reason,
        )
        yield (
            s.cell_count == 1 and not s.reports_rsrp,
            "reports",
            "levels",
            "there is no other cell",
        )


def _of_real_cells(s: "Scenario") -> Iterator[_Rule]:
    keys = " ".join(sections.Feedback.model_fields)
    yield not s.reports_rsrp, "feedback", keys, 'set reports.levels = "rsrp"'
    reason = 'the levels "rsrp" come with CQI, and have their delays in [feedback]'
    yield s.reports_rsrp, "reports", "noise_rise delay_frames", reason
    keys = " ".join(sections.Harq.model_fields)
    yield s.link.model != "harq", "harq", keys, 'set link.model = "harq"'


def _of_listed_cells(s: "Scenario") -> Iterator[str]:
    omni = [cell for cell in s.cells if cell.azimuth_deg is None]
    for key in ("tilt_deg", "height_m")[: 1 + (s.propagation.model == "log-distance")]:
        if count := sum(getattr(cell, key) is not None for cell in omni):
            yield f"cells.{key} would have no effect in {count} cells: they have no azimuth_deg"
