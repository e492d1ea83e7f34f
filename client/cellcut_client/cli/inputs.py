"""From the arguments that several commands share to what they stand for."""

import io
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from cellcut import Frame, InputError
from cellcut.codec.frame_file import read_frames
from cellcut.text.phrases import unknown
from cellcut.text.reading import open_file
from cellcut_client.cli import scheme_settings
from cellcut_client.cli.terminal import messages

if TYPE_CHECKING:
    from cellcut_client.scenario import Scenario

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def check_suffix(out: Path, *suffixes: str) -> None:
    if out.suffix.lower() not in suffixes:
        raise InputError(f"--out {out}: the name must end in one of {', '.join(suffixes)}")


def frames_in(file: str) -> Iterator[Frame | InputError]:
    if file == "-":
        yield from read_frames(cast(io.BufferedReader, sys.stdin.buffer), "<stdin>", live=True)
    else:
        with open_file(Path(file)) as stream:
            yield from read_frames(stream, file)


def warn_if_starved(scenario: "Scenario", schemes: Iterable[str]) -> None:
    from cellcut_server.scheduling.schemes import PROPORTIONAL_FAIR

    if (
        needy := [s for s in schemes if s in PROPORTIONAL_FAIR]
    ) and not scenario.reports.noise_rise:
        messages.print(
            f"warning: {' and '.join(needy)} cannot see interference without reports.noise_rise; "
            'try the scenario "throughput"'
        )


def resolve_scenario(name: str, seed: int | None, weights: str = "") -> "Scenario":
    """The scenario, with what the command line overrides."""
    from cellcut_client.scenario import load_scenario

    scenario = load_scenario(name)
    return scenario.changed(
        seed=scenario.seed if seed is None else seed, weights=scenario.weights.updated(weights)
    )


def with_settings(scenario: "Scenario", schemes: Sequence[str], text: str) -> "Scenario":
    """With --settings applied. Those that these schemes have been given are checked and typed."""
    from cellcut_server.scheduling.plugins import installed_schemes
    from cellcut_server.scheduling.schemes import SCHEMES, settings_of

    for name in scenario.schemes.keys() - {*schemes, *SCHEMES}:
        if ":" not in name and name not in installed_schemes():
            messages.print(f"warning: [schemes] has no effect: {unknown('scheme', name, SCHEMES)}")
    changes = scheme_settings.by_scheme(scheme_settings.parse(text), schemes)
    tables = {}
    for name in schemes:
        schema = settings_of(name)
        given = scenario.schemes.get(name, {}) | changes.get(name, {})
        checked = schema.defaults | schema.changes(name, given)
        if given:
            tables[name] = {key: checked[key] for key in given}
    return scenario.changed(schemes=tables) if tables else scenario
