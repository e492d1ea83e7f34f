"""What `compare` and `reproduce` share: the progress bar and the tables."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from pathlib import Path

from rich import box
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from cellcut import InputError
from cellcut_client.cli.terminal import messages, number, plain_table, results
from cellcut_client.scenario import Scenario
from cellcut_client.study import Result, comparison
from cellcut_client.study.claims import Claim

_KEEPING_UP = 0.9


def make_folder(folder: Path) -> None:
    """Before the study runs, so that its results are not lost."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write to the folder {folder}")


@contextmanager
def drop_progress(total: int) -> Iterator[comparison.Progress]:
    columns = (BarColumn(), MofNCompleteColumn(), "drops", TimeRemainingColumn())
    with Progress(
        *columns, console=messages, transient=True, disable=not messages.is_terminal
    ) as bar:
        yield partial(bar.advance, bar.add_task("", total=total))


def _with_interval(value: float, half_width: float, form: str) -> str:
    digits = form[-3:]
    return number(value, form) + ("" if math.isnan(half_width) else f" ±{half_width:{digits}}")


def print_results(rows: list[Result]) -> None:
    table = plain_table("Scheme", "Load", "Served", "Mean SINR", "5% SINR", "Mean gain", "5% gain")
    for _, group in groupby(rows, lambda row: row.mobiles_per_cell):
        for r in group:
            table.add_row(
                r.scheme + " (failed)" * bool(r.fallback_frames),
                str(r.mobiles_per_cell),
                number(r.served_share, ".0%"),
                _with_interval(r.mean_sinr_db, r.mean_sinr_ci95_db, "z.2f"),
                number(r.p5_sinr_db, "z.2f"),
                _with_interval(r.gain_db, r.gain_ci95_db, "+z.2f"),
                _with_interval(r.p5_gain_db, r.p5_gain_ci95_db, "+z.2f"),
            )
        table.add_section()
    results.print(table)
    results.print(
        "In dB, for the mobiles that are served in a frame. Load is mobiles a cell;\n"
        "gains are over ICI-blind; ± is a 95% interval."
    )


def print_throughput(rows: list[Result], scenario: Scenario) -> None:
    if not scenario.measures_throughput:
        results.print("For throughput, link adaptation needs --frames 10 or more.")
        return
    table = plain_table(
        "Scheme",
        "Load",
        "Mean\nMbit/s",
        "5%\nMbit/s",
        "Fairness",
        "Lost",
        "Power\nW",
        "Report\nbytes",
    )
    for _, group in groupby(rows, lambda row: row.mobiles_per_cell):
        for r in group:
            table.add_row(
                r.scheme + " (failed)" * bool(r.fallback_frames),
                str(r.mobiles_per_cell),
                _with_interval(r.mean_throughput_mbps, r.mean_throughput_ci95_mbps, ".3f"),
                _with_interval(r.p5_throughput_mbps, r.p5_throughput_ci95_mbps, ".3f"),
                number(r.fairness, ".2f"),
                number(r.lost_share, ".0%"),
                number(r.tx_power_w),
                number(r.report_bytes, ".0f"),
            )
        table.add_section()
    results.print(table)
    results.print("Throughput is a mobile's; power and report size are a cell's, in one frame.")
    if (handovers := rows[0].handovers_per_minute) is not None:
        results.print(f"A mobile is handed over {handovers:.1f} times a minute.")


def print_traffic(rows: list[Result], scenario: Scenario) -> None:
    if not (rows[0].traffic and scenario.measures_throughput):
        return
    table = plain_table(
        "Scheme",
        "Load",
        "Delivered",
        "Dropped",
        "Delay\nms",
        "95%\nms",
        "File\nMbit/s",
        "5%\nMbit/s",
    )
    for _, group in groupby(rows, lambda row: row.mobiles_per_cell):
        for r in group:
            assert r.traffic is not None
            table.add_row(
                r.scheme + " (failed)" * bool(r.fallback_frames),
                str(r.mobiles_per_cell),
                number(r.traffic.delivered_share, ".0%"),
                number(r.traffic.dropped_share, ".0%"),
                number(r.traffic.mean_delay_ms),
                number(r.traffic.p95_delay_ms),
                number(r.traffic.mean_file_mbps, ".2f"),
                number(r.traffic.p5_file_mbps, ".2f"),
            )
        table.add_section()
    results.print(table)
    results.print("Other bytes were still queued. Delays are of the finished files or packets.")
    if any(r.traffic and not r.traffic.delivered_share >= _KEEPING_UP for r in rows):
        results.print(
            "Where much less than all is delivered, the figures miss the longest delays:\n"
            "raise --frames, or lower traffic.rate_mbps."
        )


def print_claims(claims: list[Claim]) -> None:
    table = Table(
        "The paper's claim, and our test",
        "Measured",
        "Verdict",
        box=box.HORIZONTALS,
        show_lines=True,
    )
    table.columns[2].no_wrap = True
    for claim in claims:
        verdict = Text("holds", "green") if claim.holds else Text("does not hold", "red")
        table.add_row(
            Text.assemble(claim.claim, (f"\n{claim.test}", "dim")), claim.measured, verdict
        )
    results.print(table)
