"""The files that a study leaves in its folder."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cellcut import Plan
from cellcut.text.writing import write_file
from cellcut_client.scenario import Scenario, scenario_to_toml
from cellcut_client.study.claims import Claim
from cellcut_client.study.pictures import curves
from cellcut_client.study.pictures.canvas import save
from cellcut_client.study.reproduction import CDF_FIGURES, Evidence
from cellcut_client.study.result import Result

SCENARIO_FILE = "resolved-scenario.toml"

_RERUN = "# To repeat the study: "
_PICTURES = (".png", ".pdf")
_CDF_POINTS_DB = np.arange(-40, 80.5, 0.5)


def write_comparison(
    folder: Path, scenario: Scenario, results: list[Result], rerun: str
) -> list[str]:
    """rerun: the command that repeats the study from SCENARIO_FILE. Returns the removed files."""
    against_pf = scenario.measures_throughput and any(r.baseline == "pf" for r in results)
    figures = {"gain": curves.gain_over_pf(results) if against_pf else curves.gain(results)}
    for load in dict.fromkeys(result.mobiles_per_cell for result in results):
        figures[f"sinr-cdf-{load}"] = curves.sinr_cdf(results, load)
        if scenario.measures_throughput:
            figures[f"throughput-{load}"] = curves.throughput(results, load)
    return _write(folder, scenario, results, rerun, {}, figures)


def write_reproduction(
    folder: Path, evidence: Evidence, claims: list[Claim], rerun: str
) -> list[str]:
    """As `write_comparison`."""
    tables = {
        "claims": [asdict(claim) for claim in claims],
        "weights": [
            {"weights": name, **r.figures()} for name, rs in evidence.reweighted.items() for r in rs
        ],
    }
    figures = {
        f"fig{n}": curves.sinr_cdf(evidence.results, load) for n, load in CDF_FIGURES.items()
    }
    figures["fig8"] = curves.gain(evidence.results)
    return _write(folder, evidence.scenario, evidence.results, rerun, tables, figures)


def plan_csv(plan: Plan) -> str:
    """A row for each cell and subchannel. A muted one has no offset."""
    rows = [
        {"cell": cell, "subchannel": n, "power_offset_db": offset_db, "muted": offset_db is None}
        for cell, offsets_db in plan.power_offset_db.items()
        for n, offset_db in enumerate(offsets_db)
    ]
    return _csv(rows) if rows else ""


def _write(
    folder: Path,
    scenario: Scenario,
    results: list[Result],
    rerun: str,
    tables: dict[str, list[dict[str, Any]]],
    figures: dict[str, Figure],
) -> list[str]:
    """Then remove the rest of an earlier study, which would pass for a part of this one."""
    earlier = _files_of_study_in(folder)
    tables = tables | {
        "results": [result.figures() for result in results],
        "sinr-cdf": [row for result in results for row in _cdf_rows(result)],
    }
    for stem, rows in tables.items():
        write_file(folder / f"{stem}.csv", _csv(rows))
    write_file(folder / SCENARIO_FILE, f"{_RERUN}{rerun}\n{scenario_to_toml(scenario)}")
    for stem, suffix in product(figures, _PICTURES):
        save(figures[stem], folder / f"{stem}{suffix}")
    stale = [file for file in earlier if file.stem not in tables | figures]
    for file in stale:
        file.unlink()
    return [file.name for file in stale]


def _files_of_study_in(folder: Path) -> list[Path]:
    """Its first line tells which command made them. Users' own files are none of our business."""
    try:
        with (folder / SCENARIO_FILE).open(encoding="utf-8", errors="replace") as file:
            command = file.readline()
    except OSError:
        return []
    if command.startswith(f"{_RERUN}cellcut reproduce"):
        names = r"fig[5-8]\.(png|pdf)|(claims|weights)\.csv"
    elif command.startswith(f"{_RERUN}cellcut compare"):
        names = r"(gain|sinr-cdf-\d+|throughput-\d+)\.(png|pdf)"
    else:
        return []
    return sorted(file for file in folder.iterdir() if re.fullmatch(names, file.name))


def _cdf_rows(result: Result) -> Iterable[dict[str, Any]]:
    shares = result.sinr.count_below(_CDF_POINTS_DB) / max(result.sinr.count, 1)
    case = {"scheme": result.scheme, "mobiles_per_cell": result.mobiles_per_cell}
    for sinr_db, share in zip(_CDF_POINTS_DB, shares, strict=True):
        yield {**case, "sinr_db": sinr_db, "share_below": share}


def _csv(rows: Sequence[dict[str, Any]]) -> str:
    writer = csv.writer(text := io.StringIO())
    writer.writerow(rows[0])
    writer.writerows(map(_field, row.values()) for row in rows)
    return text.getvalue()


def _field(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.6g}"
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value
