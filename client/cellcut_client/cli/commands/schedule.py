"""cellcut schedule"""

import typer

from cellcut import InputError, Weights
from cellcut.rate import DEFAULT_SYMBOLS_PER_GRANT
from cellcut_client.cli import inputs, options, scheme_settings
from cellcut_client.cli.terminal import print_error, print_json


def schedule(
    file: options.FrameFile,
    scheme: options.Scheme = options.DEFAULT_SCHEME,
    seed: options.SchemeSeed = 1,
    weights: options.WeightChanges = "",
    settings: options.SettingChanges = "",
    symbols_per_grant: options.SymbolsPerGrant = DEFAULT_SYMBOLS_PER_GRANT,
) -> None:
    """Schedule frames from a file, and print one allocation a line.

    A bad frame stops a file. On standard input it is answered with an error, and the rest go on.
    """
    from cellcut.json_form import allocation_to_json
    from cellcut_server.scheduling import Scheduler
    from cellcut_server.scheduling.schemes import warn_of_ignored_weights

    scheduler = Scheduler(
        scheme,
        seed=seed,
        weights=Weights().updated(weights),
        symbols_per_grant=symbols_per_grant,
        settings=scheme_settings.of(scheme, settings),
    )
    warn_of_ignored_weights(scheduler.weights, [scheme])
    piped = file == "-"
    frames = errors = 0
    for frame in inputs.frames_in(file):
        frames += 1
        if not isinstance(frame, InputError):
            print_json(allocation_to_json(scheduler.schedule(frame)))
            if scheduler.problem:
                errors += 1
                print_error(f"frame {frames - 1}: {scheduler.problem}; local served it")
        elif piped:
            errors += 1
            print_error(frame)
            print_json({"error": str(frame)})
        else:
            raise frame
    if not frames and not piped:
        raise InputError(f"{file}: there is no frame in it")
    raise typer.Exit(1 if errors else 0)
