"""What `demo` and `emulate` share: the progress display and the summary."""

import asyncio
import logging
from dataclasses import asdict

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from cellcut.address import Address
from cellcut.exporter import export_metrics
from cellcut_client.cli.options import Clock
from cellcut_client.cli.running import run_until_stopped
from cellcut_client.cli.terminal import messages, number, plain_table, print_json, results
from cellcut_client.emulator.emulator import Emulator
from cellcut_client.emulator.tally import Summary, Tally
from cellcut_client.radio import Run, World
from cellcut_client.scenario import Scenario
from cellcut_server.scheduling import Scheduler

log = logging.getLogger("cellcut.emulator")

_REDRAW_S = 0.25


def prepare(scenario: Scenario) -> Emulator:
    """An emulator whose kernels are compiled, so that its first frame is like any other."""
    world = World(scenario)
    rehearsal = Run(world)
    rehearsal.transmit(Scheduler("blind").schedule(rehearsal.report(0)))
    return Emulator(world, Scheduler("blind", seed=scenario.seed).schedule)


def run_and_summarize(
    emulator: Emulator,
    coordinator: str,
    metrics: Address | None,
    frames: int,
    clock: Clock,
    as_json: bool,
) -> None:
    """The summary is printed after Ctrl-C too."""

    async def run() -> None:
        display = asyncio.create_task(_show_progress(emulator.tally, frames))
        try:
            await emulator.run(coordinator, frames or None, clock is Clock.LOCKSTEP)
        finally:
            display.cancel()
            await asyncio.wait([display])

    with export_metrics(emulator.metrics.registry, metrics) as url:
        if url:
            log.info("metrics at %s", url)
        run_until_stopped(run())
    if as_json:
        print_json(asdict(emulator.tally.summary()))
    else:
        _print_table(emulator.tally.summary())


async def _show_progress(tally: Tally, frames: int) -> None:
    if not messages.is_terminal:
        return
    columns = (BarColumn(20), MofNCompleteColumn(), TextColumn("frames {task.description}"))
    with Progress(*columns, console=messages, transient=True, auto_refresh=False) as progress:
        bar = progress.add_task("", total=frames or None)
        while True:
            gain = number(tally.on_air.overall.mean - tally.blind.overall.mean, "+.1f")
            text = f" {gain} dB over ICI-blind, {tally.late_frames} late"
            progress.update(bar, completed=tally.frames, description=text, refresh=True)
            await asyncio.sleep(_REDRAW_S)


def _print_table(summary: Summary) -> None:
    s = summary
    results.print(f"\n{s.cells} agents, {s.mobiles} mobiles, {s.frames} frames")
    table = plain_table("", s.scheme, "ICI-blind", "gain")
    for name, ours, blind in (
        ("Mean SINR (dB)", s.mean_sinr_db, s.blind_mean_sinr_db),
        ("5th percentile (dB)", s.p5_sinr_db, s.blind_p5_sinr_db),
    ):
        table.add_row(name, number(ours), number(blind), number(ours - blind, "+.1f"))
    ours, blind = s.mean_throughput_mbps, s.blind_mean_throughput_mbps
    gain = number(ours / blind - 1, "+.0%") if blind else "-"
    table.add_row("Mbit/s a mobile", number(ours, ".2f"), number(blind, ".2f"), gain)
    results.print(table)
    results.print(
        f"Loop latency     {number(s.loop_p50_ms, '.2f')} ms median, "
        f"{number(s.loop_p99_ms, '.2f')} ms at the 99th percentile\n"
        f"Pace             {number(s.frames_per_second, '.0f')} frames a second\n"
        f"Late frames      {s.late_frames}\n"
        f"Fallback frames  {s.fallback_frames}"
    )
