"""Users' own schemes: finding them, and keeping their mistakes away from everything else."""

import copy
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any

import numpy as np

from cellcut import Allocation, Frame, InputError, Plan, Roster
from cellcut.local.proportional_fair import PfSettings
from cellcut.text.phrases import quoted
from cellcut_server.scheduling.plans import PERIOD_FRAMES, MakesPlans

ENTRY_POINT_GROUP = "cellcut.schemes"

_LOWEST_DB = -60  # a plan mutes what lies below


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


def name_of(scheme: object) -> str:
    """A name as it is, and of a class or an instance the class's."""
    if isinstance(scheme, str):
        return scheme
    if not any(callable(getattr(scheme, method, None)) for method in ("schedule", "plan")):
        raise InputError(
            "a scheme is a name, or a class or an object with the method schedule(frame, rng) or "
            f"plan(frame, rng), not {quoted(repr(scheme))}"
        )
    return (scheme if isinstance(scheme, type) else type(scheme)).__name__


def makes_plans(scheme: object) -> bool:
    """Of a user's class or instance. Beside `schedule`, a method `plan` is its own affair."""
    return hasattr(scheme, "plan") and not hasattr(scheme, "schedule")


def plug_in(name: str, make: Callable[[], Any], symbols_per_grant: float) -> "Plugin | PlanPlugin":
    with _loading(name):
        scheme = make()
        return PlanPlugin(scheme, symbols_per_grant) if makes_plans(scheme) else Plugin(scheme)


class _Guarded:
    """A user's method. It gets copies of the frames, and what it prints goes to standard error."""

    def __init__(self, method: Callable[..., object]) -> None:
        self._method = method
        self._original: Roster | None = None

    def __call__(self, frame: Frame, rng: np.random.Generator) -> object:
        if frame.roster is not self._original:
            self._original, self._roster = frame.roster, copy.deepcopy(frame.roster)
        own_copy = copy.deepcopy(frame, {id(frame.roster): self._roster})
        with redirect_stdout(sys.stderr):
            return self._method(own_copy, rng)


class Plugin:
    """A user's scheme that makes maps."""

    def __init__(self, scheme: Any) -> None:
        self._schedule = _Guarded(scheme.schedule)

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        answer = self._schedule(frame, rng)
        if not isinstance(answer, Allocation):
            raise InputError(f"it must return an Allocation, not {type(answer).__name__}")
        if answer.roster.mobile_ids != frame.roster.mobile_ids:
            raise InputError("its allocation is for another roster")
        return replace(answer, roster=frame.roster).conformed()


class PlanPlugin(MakesPlans):
    """A user's scheme that makes plans."""

    def __init__(self, scheme: Any, symbols_per_grant: float) -> None:
        super().__init__(PfSettings(), symbols_per_grant, PERIOD_FRAMES)
        self._make_plan = _Guarded(scheme.plan)

    def plan(self, frame: Frame, rng: np.random.Generator) -> Plan:
        answer = self._make_plan(frame, rng)
        if not isinstance(answer, Plan):
            raise InputError(f"it must return a Plan, not {type(answer).__name__}")
        self._plan = _within_rules(answer, frame.roster)
        return self._plan


def _within_rules(plan: Plan, roster: Roster) -> Plan:
    """For the managed cells, each on its nearest step by amplitude, of which muting is one."""
    offset_db, shape = (
        np.array(plan.offset_db, np.float32),
        (len(plan.cell_ids), roster.subchannels),
    )
    if offset_db.shape != shape:
        raise InputError(f"its plan's offset_db has shape {offset_db.shape}, but needs {shape}")
    if not (offset_db <= 0).all():
        raise InputError("each offset of a plan must be 0 or less, or -inf to mute")
    for cell in set(plan.cell_ids).difference(roster.cell_ids):
        raise InputError(f"its plan names the cell {quoted(cell)}, which the frame lacks")
    offset_db = Plan(tuple(plan.cell_ids), offset_db).of_cells(roster.cell_ids).offset_db
    if roster.steps_db is not None:
        steps_db = np.pad(roster.steps_db, ((0, 0), (0, 1)), constant_values=-np.inf)
        distance = np.abs(10 ** (steps_db[:, None] / 20) - 10 ** (offset_db[..., None] / 20))
        nearest_db = np.take_along_axis(steps_db, distance.argmin(axis=2), axis=1)
        offset_db = np.where(np.isnan(steps_db[:, :1]), offset_db, nearest_db)
    offset_db[~roster.allowed | (offset_db < _LOWEST_DB)] = -np.inf
    return Plan(roster.cell_ids, offset_db).of_cells(roster.managed_ids)


def describe(error: BaseException) -> str:
    """On one line, with the place in the user's own code if the traceback leads through it."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    text = " ".join(text.split())[:400].encode(errors="replace").decode()
    for frame, line in traceback.walk_tb(error.__traceback__):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in ("cellcut", "cellcut_client", "cellcut_server", *sys.stdlib_module_names):
            return f"{text} ({frame.f_code.co_filename}:{line})"
    return text


def module_source(target: str) -> str:
    """Empty if the module of this module:Class has none to show."""
    try:
        return inspect.getsource(resolve_name(target.partition(":")[0]))
    except (OSError, TypeError, ValueError, ImportError):
        return ""
