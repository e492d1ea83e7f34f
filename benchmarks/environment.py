"""A step of cellcut/PowerPlan-v0 beside one of mobile-env, at 21 cells and 105 mobiles."""

import numpy as np
from mobile_env.core.base import MComCore
from mobile_env.core.entities import BaseStation, UserEquipment

from benchmarks.timing import race, row, spread
from cellcut_client import load_scenario
from cellcut_client.gym import PowerPlanEnv

CELLS, MOBILES = 21, 105


def mobile_env():
    """With the density of cells of its own large scenario."""
    config = MComCore.default_config() | {"width": 380, "height": 380}
    config["movement_params"] |= {"width": 380, "height": 380}
    places = np.random.default_rng(0).uniform(20, 360, (CELLS, 2))
    cells = [BaseStation(k, tuple(place), **config["bs"]) for k, place in enumerate(places)]
    return MComCore(cells, [UserEquipment(k, **config["ue"]) for k in range(MOBILES)], config)


def stepping(env):
    """With random actions. The resets between episodes count too."""
    env.reset(seed=1)
    env.action_space.seed(1)

    def step():
        if env.step(env.action_space.sample())[3]:
            env.reset()

    return step


if __name__ == "__main__":
    small = load_scenario("lte-small")
    ours = {
        f"cellcut, {ms} frames a step": PowerPlanEnv(
            small.changed(backhaul={"report_period_ms": ms})
        )
        for ms in (100, 10, 1)
    }
    envs = {"mobile-env": mobile_env(), **ours}
    seconds = race({name: stepping(env) for name, env in envs.items()}, rounds=12)
    row("Environment", "ms a step", "Steps, over mobile-env's")
    row(*["---"] * 3)
    for name, theirs in seconds.items():
        row(name, spread(1e3 * theirs), spread(seconds["mobile-env"] / theirs))
