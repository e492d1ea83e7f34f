"""The files that a study leaves in its folder."""

import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cellcut_client.scenario import Scenario, scenario_to_toml
from cellcut_client.study.claims import Claim
from cellcut_client.study.pictures import curves
from cellcut_client.study.pictures.canvas import save
from cellcut_client.study.reproduction import CDF_FIGURES, Evidence
from cellcut_client.study.result import Result

SCENARIO_FILE = "resolved-scenario.toml"

_CDF_POINTS_DB = np.arange(-40, 80.5, 0.5)


def write_comparison(folder: Path, scenario: Scenario, results: list[Result], rerun: str) -> None:
    """rerun: the command that repeats the study from SCENARIO_FILE."""
    _write_data(folder, scenario, results, rerun)
    for load in dict.fromkeys(result.mobiles_per_cell for result in results):
        _write_figure(folder / f"sinr-cdf-{load}", curves.sinr_cdf(results, load))
        if scenario.measures_throughput:
            _write_figure(folder / f"throughput-{load}", curves.throughput(results, load))
    _write_figure(folder / "gain", curves.gain(results))


def write_reproduction(folder: Path, evidence: Evidence, claims: list[Claim], rerun: str) -> None:
    _write_data(folder, evidence.scenario, evidence.results, rerun)
    _write_csv(folder / "claims.csv", [asdict(claim) for claim in claims])
    _write_csv(
        folder / "weights.csv",
        [{"weights": name, **r.figures()} for name, rs in evidence.reweighted.items() for r in rs],
    )
    for number, load in CDF_FIGURES.items():
        _write_figure(folder / f"fig{number}", curves.sinr_cdf(evidence.results, load))
    _write_figure(folder / "fig8", curves.gain(evidence.results))


def _write_data(folder: Path, scenario: Scenario, results: list[Result], rerun: str) -> None:
    text = f"# To repeat the study: {rerun}\n{scenario_to_toml(scenario)}"
    (folder / SCENARIO_FILE).write_text(text, encoding="utf-8")
    _write_csv(folder / "results.csv", [result.figures() for result in results])
    _write_csv(folder / "sinr-cdf.csv", [row for result in results for row in _cdf_rows(result)])


def _cdf_rows(result: Result) -> Iterable[dict[str, Any]]:
    shares = result.sinr.count_below(_CDF_POINTS_DB) / max(result.sinr.count, 1)
    case = {"scheme": result.scheme, "mobiles_per_cell": result.mobiles_per_cell}
    for sinr_db, share in zip(_CDF_POINTS_DB, shares, strict=True):
        yield {**case, "sinr_db": sinr_db, "share_below": share}


def _write_figure(stem: Path, figure: Figure) -> None:
    for suffix in (".png", ".pdf"):
        save(figure, stem.with_suffix(suffix))


def _write_csv(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows(map(_field, row.values()) for row in rows)


def _field(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.6g}"
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value
