"""Writes a log's samples as a scenario that needs no other file."""

from collections.abc import Mapping, Sequence
from typing import Any

import tomli_w

from cellcut.text.phrases import quoted
from cellcut_client.importing.measurements.channels import name_of
from cellcut_client.importing.measurements.log import Log
from cellcut_client.scenario import Scenario, load_scenario

_NAMED_FILES = 3


def scenario_of(samples: Sequence[Mapping[str, Any]]) -> Scenario:
    """With the cells of `lte-macro`. Mobiles report their samples whole and unchanged."""
    base = load_scenario("lte-macro")
    tables = base.model_dump(exclude_defaults=True, exclude={"layout", "propagation"})
    tables["mobiles"] = {"per_cell": base.mobiles.per_cell}
    tables["feedback"] |= {"rsrp_error_db": 0, "rsrp_window_db": 200}
    heard = max(len(sample["rsrp_dbm"]) for sample in samples) - 1
    tables["reports"]["cells"] = max(heard, base.reports.cells)
    return Scenario.from_tables(tables | {"samples": list(samples)})


def scenario_text(scenario: Scenario, log: Log) -> str:
    """The settings come first, since they are what people change."""
    tables = scenario.model_dump(exclude_defaults=True)
    samples = "".join(map(_entry, tables.pop("samples")))
    files = ", ".join(quoted(each.name) for each in log.files[:_NAMED_FILES])
    files += " and others" * (len(log.files) > _NAMED_FILES)
    origin = f"{files}, {name_of(log.channel)}" if any(log.channel) else files
    settings = tomli_w.dumps({"version": scenario.version} | tables)
    return f"# The levels of {origin}, imported by cellcut.\n{settings}{samples}"


def _entry(sample: dict[str, Any]) -> str:
    """Its levels on one line."""
    levels = {
        cell: int(dbm) if dbm.is_integer() else dbm for cell, dbm in sample.pop("rsrp_dbm").items()
    }
    pairs = ", ".join(tomli_w.dumps(levels).splitlines())
    return f"\n[[samples]]\n{tomli_w.dumps(sample)}rsrp_dbm = {{ {pairs} }}\n"
