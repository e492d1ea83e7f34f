"""What a scheme is, and the schemes by name."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from cellcut import Allocation, Frame, InputError, Weights
from cellcut.local.proportional_fair import PfSettings, ProportionalFair
from cellcut.text.phrases import unknown
from cellcut_server.scheduling.baselines.max_snr import CompiledLocal
from cellcut_server.scheduling.baselines.reuse import (
    Reuse3,
    SfrSettings,
    SoftFractional,
    StrictFractional,
)
from cellcut_server.scheduling.joint.joint import Joint, JointSettings
from cellcut_server.scheduling.joint.joint_pf import JointPfSettings, JointProportionalFair
from cellcut_server.scheduling.paper.ici_blind import Blind
from cellcut_server.scheduling.paper.two_phase import TwoPhase
from cellcut_server.scheduling.planning.adaptive_sfr import AdaptiveSfr, AdaptiveSfrSettings
from cellcut_server.scheduling.plugins import (
    installed_schemes,
    load_class,
    module_source,
    name_of,
    plug_in,
)
from cellcut_server.scheduling.settings import Schema


class Scheme(Protocol):
    """Turns reports into grants. One instance sees every frame of a run, in order.

    The parameters of its class that have a number, a flag or text as default are its settings.
    A scheme that makes power plans has `plan(frame, rng) -> Plan` in place of `schedule`.
    """

    def schedule(self, frame: Frame, rng: np.random.Generator) -> Allocation:
        """Schedule one frame, drawing any random numbers from `rng`."""
        ...


class Setup(NamedTuple):
    """What a scheme is made from."""

    changes: dict[str, Any]  # its settings, where they differ from the defaults
    weights: Weights
    symbols_per_grant: float
    out_of_time: Callable[[], bool]  # whether the present frame's time budget is spent


class Recipe(NamedTuple):
    """How to make a scheme."""

    make: Callable[[Setup], Scheme]
    settings: Callable[..., Any] | None = None  # the class whose parameters are its settings
    # Raise it when a correction changes the scheme's allocations. Then earlier recordings are
    # shown as they were, instead of counting as failed replays.
    revision: int = 0


SCHEMES: dict[str, Recipe] = {
    # Table VI
    "blind": Recipe(lambda _: Blind(), revision=1),
    "icic1": Recipe(lambda s: TwoPhase(s.weights, cooperate=False, max_snr=False), revision=1),
    "icic2": Recipe(lambda s: TwoPhase(s.weights, cooperate=False, max_snr=True), revision=1),
    "bsc1": Recipe(lambda s: TwoPhase(s.weights, cooperate=True, max_snr=False), revision=1),
    "bsc2": Recipe(lambda s: TwoPhase(s.weights, cooperate=True, max_snr=True), revision=1),
    # Baselines
    "local": Recipe(lambda _: CompiledLocal(), revision=2),
    "reuse3": Recipe(lambda _: Reuse3(), revision=2),
    "ffr": Recipe(lambda _: StrictFractional(), revision=2),
    "sfr": Recipe(lambda s: SoftFractional(SfrSettings(**s.changes)), SfrSettings, revision=2),
    "pf": Recipe(
        lambda s: ProportionalFair(PfSettings(**s.changes), s.symbols_per_grant),
        PfSettings,
        revision=1,
    ),
    # Ours
    "joint": Recipe(
        lambda s: Joint(JointSettings(**s.changes), s.out_of_time), JointSettings, revision=3
    ),
    "joint-pf": Recipe(
        lambda s: JointProportionalFair(
            JointPfSettings(**s.changes), s.symbols_per_grant, s.out_of_time
        ),
        JointPfSettings,
        revision=4,
    ),
    "adaptive-sfr": Recipe(
        lambda s: AdaptiveSfr(AdaptiveSfrSettings(**s.changes), s.symbols_per_grant),
        AdaptiveSfrSettings,
    ),
}
GRAPH_SCHEMES = ("icic1", "icic2", "bsc1", "bsc2")
COOPERATING = ("bsc1", "bsc2", "joint")  # those whose graph has w_B edges
PROPORTIONAL_FAIR = ("pf", "joint-pf", "adaptive-sfr")  # they need the noise rise, and to settle
# A cell can run these by itself, so no backhaul delays them.
WITHOUT_COORDINATOR = ("blind", "local", "pf", "reuse3", "ffr", "sfr")


def with_baseline(names: Sequence[str]) -> list[str]:
    """And `pf`, if it runs beside them. A setting that they share with it is its setting too."""
    return [*dict.fromkeys([*names, *["pf"] * any(name in PROPORTIONAL_FAIR for name in names)])]


def source_of(name: str) -> str:
    """The text of the module that holds a user's scheme; empty for a built-in one."""
    return "" if name in SCHEMES else module_source(installed_schemes().get(name, name))


def find_scheme(scheme: object) -> Recipe:
    """A built-in name, an installed package's entry point, module:Class, a class or an instance."""
    if not isinstance(scheme, str):
        return _own(name_of(scheme), scheme, is_made=not isinstance(scheme, type))
    if scheme in SCHEMES:
        return SCHEMES[scheme]
    target = scheme if ":" in scheme else installed_schemes().get(scheme)
    if target is None:
        problem = unknown("scheme", scheme, [*SCHEMES, *installed_schemes()])
        raise InputError(f"{problem} (name your own as module:Class)")
    return _own(target, load_class(target), is_made=False)


def _own(name: str, scheme: Any, is_made: bool) -> Recipe:
    def make(setup: Setup) -> Scheme:
        instance = (lambda: scheme) if is_made else partial(scheme, **setup.changes)
        return plug_in(name, instance, setup.symbols_per_grant)

    return Recipe(make, None if is_made else scheme)


def settings_of(scheme: object) -> Schema:
    return Schema(find_scheme(scheme).settings)


def time_budget(name: str, budget_ms: float) -> dict[str, float]:
    """As settings: empty unless it is a built-in scheme that searches against the clock."""
    return {"budget_ms": budget_ms} if name in SCHEMES and "budget_ms" in settings_of(name) else {}


def warn_of_ignored_weights(weights: Weights, schemes: Sequence[str]) -> None:
    """One UserWarning for each changed weight that none of these schemes reads."""
    for name, value in asdict(weights).items():
        readers = {"w_a": (), "w_b": GRAPH_SCHEMES[2:]}.get(name, GRAPH_SCHEMES)
        if value != getattr(Weights(), name) and not set(readers) & set(schemes):
            reason = f"only {', '.join(readers)} read it" if readers else "it counts as infinite"
            warnings.warn(f"weights.{name} would have no effect: {reason}", stacklevel=3)
