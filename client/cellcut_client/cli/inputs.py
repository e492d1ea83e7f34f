"""From the arguments that several commands share to what they stand for."""

import io
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from cellcut import Frame, InputError
from cellcut.codec.frame_file import read_frames
from cellcut.text.reading import open_file
from cellcut_client.cli import scheme_settings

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


def resolve_scenario(name: str, seed: int | None, weights: str = "") -> "Scenario":
    """The scenario, with what the command line overrides."""
    from cellcut_client.scenario import load_scenario

    scenario = load_scenario(name)
    return scenario.changed(
        seed=scenario.seed if seed is None else seed, weights=scenario.weights.updated(weights)
    )


def with_settings(scenario: "Scenario", schemes: Sequence[str], text: str) -> "Scenario":
    """Ready for these schemes: with --settings applied, checked and typed, and warned about."""
    from cellcut_client.study import cautions
    from cellcut_server.scheduling.schemes import settings_of

    changes = scheme_settings.by_scheme(scheme_settings.parse(text), schemes)
    tables = {}
    for name in schemes:
        schema = settings_of(name)
        given = scenario.schemes.get(name, {}) | changes.get(name, {})
        checked = schema.defaults | schema.changes(name, given)
        if given:
            tables[name] = {key: checked[key] for key in given}
    scenario = scenario.changed(schemes=tables) if tables else scenario
    cautions.of_schemes(scenario, schemes)
    return scenario
