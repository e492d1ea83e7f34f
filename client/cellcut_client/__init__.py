"""cellcut from Python. Start here:

    import cellcut_client as cc

    results = cc.compare("paper", ["bsc2", MyScheme])     # a scheme is a name, a class or an object
    results = cc.sweep("lte-small", ["adaptive-sfr"], "mobiles.speed_kmh", [3, 30, 60])
    pandas.DataFrame(cc.table(results))                   # or cc.table(results, "mobiles")
    cc.plot_gain(results)

A scheme has `schedule(frame, rng) -> Allocation`, or `plan(frame, rng) -> Plan`.
`cc.load_scenario(name).changed(mobiles={"per_cell": 5})` makes another network.
`cellcut_client.agent` connects a base station, and `cellcut_client.gym` has the environments.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cellcut import Allocation, Frame, Grant, InputError, Mobile, Plan
    from cellcut_client.radio import Run, World
    from cellcut_client.scenario import Scenario, builtin_scenarios, load_scenario
    from cellcut_client.study import Result, compare, plot_gain, scheduler_for, sweep, table, trace
    from cellcut_server.scheduling import Scheduler

__all__ = [
    "Allocation",
    "Frame",
    "Grant",
    "InputError",
    "Mobile",
    "Plan",
    "Result",
    "Run",
    "Scenario",
    "Scheduler",
    "World",
    "builtin_scenarios",
    "compare",
    "load_scenario",
    "plot_gain",
    "scheduler_for",
    "sweep",
    "table",
    "trace",
]
_MODULES = ("agent", "gym", "radio", "scenario", "study")
_HOMES = (
    "cellcut",
    "cellcut_client.scenario",
    "cellcut_client.radio",
    "cellcut_client.study",
    "cellcut_server.scheduling",
)


def __getattr__(name: str) -> Any:
    """Each is imported when it is first used, so that an agent or a command starts quickly."""
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    for module in map(import_module, _HOMES if name in __all__ else ()):
        if name in module.__all__:
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *(name for name in _MODULES if name != "gym")])  # that needs an extra
