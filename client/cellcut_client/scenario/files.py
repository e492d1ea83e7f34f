"""Finds, reads and writes scenario files."""

import tomllib
from pathlib import Path

import tomli_w

from cellcut import InputError
from cellcut.text.phrases import quoted, unknown
from cellcut.text.reading import check_decoded, join_lines, open_file, read_lines
from cellcut_client.scenario.no_effect import warn_of_ignored_settings
from cellcut_client.scenario.settings import Scenario

_BUILTIN = Path(__file__).parent / "builtin"
_MAX_CHARACTERS = 16_000_000
_LATER_TABLES = ("schemes", "backhaul", "abilities", "feedback", "harq", "samples", "classes")


def builtin_scenarios() -> list[str]:
    """The names that `load_scenario` takes in place of a file."""
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


def load_scenario(name_or_path: str | Path = "paper") -> Scenario:
    """Read a built-in scenario or a TOML file. Raise InputError, saying what is wrong with it.

    A setting without effect, or too few measured samples, gives a UserWarning.
    """
    path = Path(name_or_path)
    if name_or_path in builtin_scenarios():
        path = _BUILTIN / f"{name_or_path}.toml"
    elif path.stem == name_or_path and not path.exists():
        raise InputError(unknown("scenario", path.stem, builtin_scenarios()))
    text = _read(path)
    if not text.strip():
        raise InputError(f"{name_or_path}: the file is empty")
    try:
        scenario = Scenario.from_tables(tomllib.loads(text))
    except InputError as error:
        raise InputError(f"{name_or_path}: {error}") from None
    except ValueError as error:
        raise InputError(f"{name_or_path}: not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{name_or_path}: nested too deeply to be a scenario") from None
    warn_of_ignored_settings(scenario)
    return scenario


def scenario_from(given: Scenario | str | Path) -> Scenario:
    """A scenario as it is, or that of this name or file."""
    if not isinstance(given, Scenario | str | Path):
        raise InputError(f"a scenario is a name, a file or a Scenario, not {quoted(given)}")
    return given if isinstance(given, Scenario) else load_scenario(given)


def scenario_to_toml(scenario: Scenario) -> str:
    """Every setting, spelt out. Tables that the first release lacks appear only if used."""
    unused = {
        name for name in _LATER_TABLES if getattr(scenario, name) == getattr(Scenario(), name)
    }
    return tomli_w.dumps(scenario.model_dump(exclude=unused, exclude_none=True))


def _read(path: Path) -> str:
    with open_file(path) as stream:
        text = join_lines(
            read_lines(stream, str(path), _MAX_CHARACTERS), str(path), _MAX_CHARACTERS
        )
    check_decoded(text, str(path))
    return text
