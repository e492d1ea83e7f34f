"""cellcut replay"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from cellcut_client.cli import options, scheme_settings
from cellcut_client.cli.terminal import messages, print_error, print_json


def replay(
    file: Annotated[Path, typer.Argument(help="A recording of `serve --record`.")],
    scheme: Annotated[
        str | None, typer.Option(show_default="as recorded", help="Another scheme.")
    ] = None,
    weights: options.WeightChanges = "",
    settings: options.SettingChanges = "",
    json: Annotated[bool, typer.Option("--json", help="Print only a summary.")] = False,
) -> None:
    """Schedule a recording's frames again, and print one allocation a line.

    Fails if the recorded settings now give another allocation. If the scheme has been corrected
    since, it prints what was recorded.
    """
    from cellcut import Weights
    from cellcut.codec.recording import RecordReader
    from cellcut.json_form import allocation_to_json
    from cellcut.text.reading import open_file
    from cellcut_server.recording import replay as recordings
    from cellcut_server.scheduling import Scheduler
    from cellcut_server.scheduling.schemes import warn_of_ignored_weights

    Scheduler(scheme or "blind", weights=Weights().updated(weights))  # refuses wrong options first
    changes = scheme_settings.of(scheme, settings) if scheme else scheme_settings.parse(settings)
    frames = same = unexpected = 0
    schemes, revised = dict[str, None](), Counter[str]()
    problem = ""
    with open_file(file) as stream:
        reader = RecordReader(stream, str(file))
        for played in recordings.replay(reader, str(file), scheme, weights, changes):
            frames += 1
            same += played.same
            unexpected += played.comparable and not played.same
            revised[played.scheme] += played.revised and not played.same
            schemes[played.scheme] = None
            problem = problem or played.problem
            if not json:
                header = {"epoch": played.epoch, "frame": played.frame, "scheme": played.scheme}
                print_json(header | allocation_to_json(played.allocation))
    if json:
        print_json({"frames": frames, "same_frames": same, "cut_short": reader.cut_short})
    ending = " The file ends within one more." * reader.cut_short
    messages.print(f"Replayed {frames} frames; {same} came out as recorded.{ending}")
    for name, count in (+revised).items():
        shown = "today's" if scheme else f"those recorded; --scheme {name} gives today's"
        messages.print(
            f"notice: {name} has been corrected since the recording, which changes {count} frames. "
            f"The allocations shown are {shown}."
        )
    if schemes:
        scheme_settings.by_scheme(changes, list(schemes))  # refuses a setting that none had
        warn_of_ignored_weights(Weights().updated(weights), list(schemes))
    if problem:
        print_error(f"{problem}; local served in its place")
    if unexpected:
        print_error(f"{unexpected} frames differ from the recording, under the same settings")
    raise typer.Exit(1 if problem or unexpected else 0)
