"""A sweep on all cores, for the manual's tables."""

from itertools import groupby

from cellcut.cores import usable_cores
from cellcut_client import sweep


def swept(scenario, schemes, setting, values):
    """{value: a result for each scheme}"""
    results = sweep(scenario, schemes, setting, values, workers=usable_cores())
    assert not any(result.fallback_frames for result in results)
    return {value: list(theirs) for value, theirs in groupby(results, lambda r: r.swept[1])}
