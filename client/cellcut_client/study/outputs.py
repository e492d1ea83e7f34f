"""The files that a study leaves in its folder."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cellcut import Plan
from cellcut.text.writing import write_file
from cellcut_client.scenario import Scenario, scenario_to_toml
from cellcut_client.study import plot_gain, table
from cellcut_client.study.claims import Claim
from cellcut_client.study.csv_text import csv_of_columns, csv_of_rows
from cellcut_client.study.details import Columns
from cellcut_client.study.pictures import curves
from cellcut_client.study.pictures.canvas import save
from cellcut_client.study.reproduction import CDF_FIGURES, Evidence
from cellcut_client.study.result import Result

SCENARIO_FILE = "resolved-scenario.toml"

_RERUN = "# To repeat the study: "
_FILES = "# Its tables: "
_PICTURES = (".png", ".pdf")
_CDF_POINTS_DB = np.arange(-40, 80.5, 0.5)


def write_comparison(
    folder: Path,
    scenario: Scenario,
    results: list[Result],
    rerun: str,
    grants: Iterable[Columns] | None = None,
) -> list[str]:
    """rerun: the command that repeats the study from SCENARIO_FILE. Returns the removed files."""
    figures = {"gain": plot_gain(results)}
    for load in dict.fromkeys(r.mobiles_per_cell for r in results if r.swept is None):
        figures[f"sinr-cdf-{load}"] = curves.sinr_cdf(results, load)
        if scenario.measures_throughput:
            figures[f"throughput-{load}"] = curves.throughput(results, load)
    columns = {name: table(results, name) for name in ("mobiles", "cells", "classes")}
    tables = {name: csv_of_columns([each]) for name, each in columns.items() if each}
    tables |= {} if grants is None else {"grants": csv_of_columns(grants)}
    return _write(folder, scenario, results, rerun, tables, figures)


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
    texts = {name: csv_of_rows(rows) for name, rows in tables.items()}
    return _write(folder, evidence.scenario, evidence.results, rerun, texts, figures)


def plan_csv(plan: Plan) -> str:
    """A row for each cell and subchannel. A muted one has no offset."""
    rows = [
        {"cell": cell, "subchannel": n, "power_offset_db": offset_db, "muted": offset_db is None}
        for cell, offsets_db in plan.power_offset_db.items()
        for n, offset_db in enumerate(offsets_db)
    ]
    return csv_of_rows(rows) if rows else ""


def _write(
    folder: Path,
    scenario: Scenario,
    results: list[Result],
    rerun: str,
    tables: Mapping[str, Iterable[str]],
    figures: dict[str, Figure],
) -> list[str]:
    """Then remove the rest of an earlier study, which would pass for a part of this one."""
    earlier = _files_of_study_in(folder)
    tables = {
        "results": csv_of_rows([result.figures() for result in results]),
        "sinr-cdf": csv_of_rows([row for result in results for row in _cdf_rows(result)]),
        **tables,
    }
    for stem, text in tables.items():
        write_file(folder / f"{stem}.csv", text)
    write_file(
        folder / SCENARIO_FILE,
        f"{_RERUN}{rerun}\n{_FILES}{' '.join(tables)}\n{scenario_to_toml(scenario)}",
    )
    for stem, suffix in product(figures, _PICTURES):
        save(figures[stem], folder / f"{stem}{suffix}")
    stale = [file for file in earlier if file.stem not in {*tables, *figures}]
    for file in stale:
        file.unlink()
    return [file.name for file in stale]


def _files_of_study_in(folder: Path) -> list[Path]:
    """Its first line tells which command made them. Users' own files are none of our business."""
    try:
        with (folder / SCENARIO_FILE).open(encoding="utf-8", errors="replace") as file:
            command, tables = file.readline(), file.readline()
    except OSError:
        return []
    if command.startswith(f"{_RERUN}cellcut reproduce"):
        names = r"fig[5-8]\.(png|pdf)|(claims|weights)\.csv"
    elif command.startswith(f"{_RERUN}cellcut compare"):
        names = r"(gain|sinr-cdf-\d+|throughput-\d+)\.(png|pdf)"
        for name in {"mobiles", "cells", "classes", "grants"} & set(tables.split()):
            names += rf"|{name}\.csv"
    else:
        return []
    return sorted(file for file in folder.iterdir() if re.fullmatch(names, file.name))


def _cdf_rows(result: Result) -> Iterable[dict[str, Any]]:
    shares = result.sinr.count_below(_CDF_POINTS_DB) / max(result.sinr.count, 1)
    for sinr_db, share in zip(_CDF_POINTS_DB, shares, strict=True):
        yield {**result.case, "sinr_db": sinr_db, "share_below": share}
