"""What `demo` and `emulate` share: the progress display and the summary."""

import asyncio
import logging
from typing import Any

import numpy as np
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from cellcut import InputError
from cellcut.arrays import Ints
from cellcut.net.address import Address
from cellcut.net.http import serve_pages
from cellcut.text.phrases import quoted
from cellcut.tls import Tls
from cellcut_client.cli.event_loop import run_until_stopped
from cellcut_client.cli.options import Clock
from cellcut_client.cli.terminal import messages, number, plain_table, print_json, results
from cellcut_client.emulator.emulator import Emulator
from cellcut_client.emulator.live import live_pages
from cellcut_client.emulator.tally import Tally
from cellcut_client.radio import World
from cellcut_client.scenario import Scenario
from cellcut_server.scheduling import Scheduler

log = logging.getLogger("cellcut.emulator")

_REDRAW_S = 0.25
_ROWS = {
    "mean_sinr_db": "Mean SINR (dB)",
    "p5_sinr_db": "5th percentile (dB)",
    "mean_throughput_mbps": "Mbit/s a mobile",
    "mean_delay_ms": "Mean delay (ms)",
    "p95_delay_ms": "95th percentile (ms)",
    "mean_file_mbps": "Mbit/s of a file",
}


def prepare(scenario: Scenario, cells: str = "", agents: int | None = None) -> Emulator:
    """An emulator whose kernels are compiled, so that its first frame is like any other."""
    world = World(scenario)
    own_cells = _cells(cells, world.roster.cell_ids) if cells else None
    Emulator(world, Scheduler("blind").schedule).warm_up()
    return Emulator(world, Scheduler("blind", seed=scenario.seed).schedule, own_cells, agents)


def _cells(text: str, cell_ids: tuple[str, ...]) -> Ints:
    """Ids, numbers and ranges of either, with commas between them."""
    names = {str(cell): cell for cell in range(len(cell_ids))} | {
        c: k for k, c in enumerate(cell_ids)
    }
    chosen: set[int] = set()
    for item in map(str.strip, text.split(",")):
        first, _, last = (item, "", "") if item in names else item.partition("-")
        if not {first, last or first} <= names.keys() or names[first] > names[last or first]:
            raise InputError(
                f"--cells: {quoted(item)} is no cell and no range of cells; "
                f"this network has {cell_ids[0]} to {cell_ids[-1]}, or 0 to {len(cell_ids) - 1}"
            )
        chosen.update(range(names[first], names[last or first] + 1))
    return np.array(sorted(chosen))


def run_and_summarize(
    emulator: Emulator,
    coordinator: str,
    metrics: Address | None,
    frames: int,
    clock: Clock,
    busy_poll: bool,
    as_json: bool,
    tls: Tls | None = None,
) -> None:
    """The summary is printed after Ctrl-C too."""

    async def run() -> None:
        display = asyncio.create_task(_show_progress(emulator.tally, frames))
        try:
            await emulator.run(coordinator, frames or None, clock is Clock.LOCKSTEP, tls)
        finally:
            display.cancel()
            await asyncio.wait([display])

    pages = live_pages(emulator)
    with serve_pages(emulator.metrics.registry, metrics, pages, emulator.idle_tasks.call) as url:
        if url:
            log.info("live page at %s/ and metrics at %s/metrics", url, url)
        run_until_stopped(run(), busy_poll)
    if as_json:
        print_json(emulator.tally.summary())
    else:
        _print_table(emulator.tally.summary())


async def _show_progress(tally: Tally, frames: int) -> None:
    if not messages.is_terminal:
        return
    columns = (BarColumn(20), MofNCompleteColumn(), TextColumn("frames {task.description}"))
    with Progress(*columns, console=messages, transient=True, auto_refresh=False) as progress:
        bar = progress.add_task("", total=frames or None)
        while True:
            gain = number(tally.on_air.totals.sinr.mean - tally.blind.totals.sinr.mean, "+.1f")
            text = f" {gain} dB over ICI-blind, {tally.late_frames} late"
            progress.update(bar, completed=tally.frames, description=text, refresh=True)
            await asyncio.sleep(_REDRAW_S)


def _print_table(s: dict[str, Any]) -> None:
    cells = f"{s['cells']} cells, " * (s["cells"] != s["agents"])
    results.print(f"\n{s['agents']} agents, {cells}{s['mobiles']} mobiles, {s['frames']} frames")
    table = plain_table("", s["scheme"], "ICI-blind", "gain")
    for key, name in _ROWS.items():
        if key in s:
            ours, blind = s[key], s[f"blind_{key}"]
            if key.endswith("_db"):
                table.add_row(name, number(ours), number(blind), number(ours - blind, "+.1f"))
            else:
                gain = number(ours / blind - 1, "+.0%") if blind else "-"
                table.add_row(name, number(ours, ".2f"), number(blind, ".2f"), gain)
    results.print(table)
    results.print(
        f"Loop latency     {number(s['loop_p50_ms'], '.2f')} ms median, "
        f"{number(s['loop_p99_ms'], '.2f')} ms at the 99th percentile\n"
        f"Pace             {number(s['frames_per_second'], '.0f')} frames a second\n"
        f"Late frames      {s['late_frames']}\n"
        f"Fallback frames  {s['fallback_frames']}"
        + f"\nHandovers        {s['handovers']}" * bool(s["handovers"])
        + f"\nUnknown frames   {s['unknown_frames']}" * bool(s["unknown_frames"])
    )
