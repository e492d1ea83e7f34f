"""Schemes side by side, at each of several values of one setting."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from cellcut import InputError
from cellcut.text.phrases import quoted, unknown
from cellcut_client.scenario import Scenario
from cellcut_client.scenario.files import scenario_from
from cellcut_client.scenario.sections import Traffic
from cellcut_client.study.comparison import Case, Progress, study
from cellcut_client.study.own_schemes import Schemes, labelled
from cellcut_client.study.result import Result
from cellcut_server.scheduling.schemes import SCHEMES, settings_of, with_baseline

Values = Iterable[Any] | Mapping[str, Mapping[str, Any]]


def sweep(
    scenario: Scenario | str | Path,
    schemes: Schemes,
    setting: str,
    values: Values,
    *,
    workers: int = 1,
    cluster: str | None = None,
    folder: Path | str | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """As `compare`, with one result for each value and scheme.

    setting: a scenario's, as "mobiles.speed_kmh"; one scheme's, as "pf.memory_frames"; or that of
        all the schemes that have it, as "memory_frames".
    values: the setting's. Or labels, each with its arguments for `Scenario.changed`; then
        `setting` only names the axis.
    """
    cases = sweep_cases(scenario, schemes, setting, values)
    results = study(list(cases.values()), workers, cluster, folder, progress)
    return [
        replace(result, swept=(setting, value))
        for value, theirs in zip(cases, results, strict=True)
        for result in theirs
    ]


def sweep_cases(
    scenario: Scenario | str | Path, schemes: Schemes, setting: str, values: Values
) -> dict[Any, Case]:
    """By value or label. A wrong one is refused before any work is done."""
    scenario = scenario_from(scenario)
    names, own = labelled(schemes)
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"the values of {setting} must be a list, not {quoted(values)}")
    if not isinstance(values, Mapping):
        for name, each in own.items():
            if each.is_instance and setting.rpartition(".")[2] in settings_of(type(each.fresh())):
                raise InputError(f"{name} is an instance, so {setting} is fixed: give its class")
        settings = {n: settings_of(own[n].fresh() if n in own else n) for n in with_baseline(names)}
        paths = _paths(scenario, setting, settings)
        plain = (each.item() if isinstance(each, np.generic) else each for each in values)
        values = {_label(value): _changes(scenario, paths, value) for value in plain}
    if not values:
        raise InputError(f"there is no value to sweep {setting} over")
    cases = {}
    for label, changes in values.items():
        try:
            if not isinstance(changes, Mapping):
                raise InputError('a label needs changes, as in {"mobiles": {"per_cell": 5}}')
            cases[label] = Case(scenario.changed(**changes), names, own)
        except InputError as error:
            raise InputError(f"{setting} = {quoted(label)}: {error}") from None
    return cases


def _paths(
    scenario: Scenario, setting: str, schemes: Mapping[str, Iterable[str]]
) -> list[tuple[str, ...]]:
    """Where the setting stands in the scenario's tables. schemes: the settings of each."""
    known: dict[str, list[tuple[str, ...]]] = {"seed": [("seed",)]}
    for name, table in scenario.model_dump(exclude={"samples", "cells", "schemes"}).items():
        for key in table if isinstance(table, dict) else ():
            known[f"{name}.{key}"] = [(name, key)]
    for each in scenario.classes:
        for key in ("share", "priority", "min_rate_mbps"):
            known[f"classes.{each.name}.{key}"] = [("classes", each.name, key)]
    for scheme, keys in schemes.items():
        for key in keys:
            for spelling in (key, f"{scheme}.{key}", f"schemes.{scheme}.{key}"):
                known.setdefault(spelling, []).append(("schemes", scheme, key))
    if setting in known:
        return known[setting]
    if (scheme := setting.rpartition(".")[0]) in SCHEMES.keys() - schemes.keys():
        raise InputError(f"{setting}: this study has no scheme {quoted(scheme)}")
    alike = [name for name in known if name.endswith(f".{setting.rpartition('.')[2]}")]
    raise InputError(unknown("setting", setting, alike or known))


def _changes(scenario: Scenario, paths: list[tuple[str, ...]], value: Any) -> dict[str, Any]:
    table, *within = paths[0]
    if table == "classes":
        name, key = within
        return {
            table: [
                c.model_dump() | ({key: value} if c.name == name else {}) for c in scenario.classes
            ]
        }
    if (table, *within, value) == ("traffic", "model", "full-buffer"):  # it takes no other key
        return {table: Traffic().model_dump()}
    if table == "schemes":
        return {table: {scheme: {key: value} for _, scheme, key in paths}}
    return {table: reduce(lambda inner, key: {key: inner}, within, value)}


def _label(value: Any) -> Any:
    return value if isinstance(value, bool | int | float | str) else str(value)
