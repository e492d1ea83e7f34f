"""Users' own schemes: finding them, and keeping their mistakes away from everything else."""

import copy
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any

import numpy as np

from cellcut import Allocation, Frame, InputError, Roster
from cellcut.text.phrases import quoted

ENTRY_POINT_GROUP = "cellcut.schemes"


def installed_schemes() -> dict[str, str]:
    """Name: module:Class, as installed packages announce them."""
    return {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}


def load_class(target: str) -> Callable[..., Any]:
    """What a user's module:Class names."""
    if target.partition(":")[0].endswith(".py"):
        raise InputError(f"name the scheme as module:Class, not by its file: {quoted(target)}")
    with _loading(target):
        kind: Callable[..., Any] = resolve_name(target)
    return kind


@contextmanager
def _loading(target: str) -> Iterator[None]:
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load the scheme {quoted(target)}: {describe(error)}") from error


class Plugin:
    """A user's scheme. It gets copies of the frames, and what it prints goes to standard error."""

    def __init__(self, target: str, settings: Mapping[str, object]) -> None:
        kind = load_class(target)
        with _loading(target):
            self._schedule: Callable[..., object] = kind(**settings).schedule
        self._original: Roster | None = None

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        if frame.roster is not self._original:
            self._original, self._roster = frame.roster, copy.deepcopy(frame.roster)
        own_copy = copy.deepcopy(frame, {id(frame.roster): self._roster})
        with redirect_stdout(sys.stderr):
            answer = self._schedule(own_copy, rng)
        if not isinstance(answer, Allocation):
            raise InputError(f"it must return an Allocation, not {type(answer).__name__}")
        if answer.roster.mobile_ids != frame.roster.mobile_ids:
            raise InputError("its allocation is for another roster")
        return replace(answer, roster=frame.roster).conformed()


def describe(error: BaseException) -> str:
    """On one line, with the place in the user's own code if the traceback leads through it."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    text = " ".join(text.split())[:400].encode(errors="replace").decode()
    for frame, line in traceback.walk_tb(error.__traceback__):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in ("cellcut", "cellcut_server", *sys.stdlib_module_names):
            return f"{text} ({frame.f_code.co_filename}:{line})"
    return text


def module_source(target: str) -> str:
    """Empty if the module of this module:Class has none to show."""
    try:
        return inspect.getsource(resolve_name(target.partition(":")[0]))
    except (OSError, TypeError):
        return ""
