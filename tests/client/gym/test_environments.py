import os
import subprocess
import sys
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import cellcut_client as cc
from cellcut import InputError
from cellcut.json_form import frame_from_json, frame_to_json
from cellcut_client.gym import ParallelPowerPlanEnv, Policy, PowerPlanEnv
from cellcut_client.gym.actions import bands_of
from cellcut_client.gym.observation import observe
from cellcut_client.scenario import scenario_to_toml
from tests.support.frames import EXAMPLES
from tests.support.processes import run_json

SHORT = cc.load_scenario("lte-small").changed(
    study={"drops": 1, "frames": 40}, backhaul={"report_period_ms": 10, "delay_ms": 3}
)


class Cautious(Policy):
    def act(self, observation):
        return (1 - observation[:, 5:6] / 4 + observation[:, 6:9]).clip(0, 1)


def episode(env, **how):
    (observation, _), steps = env.reset(**how), []
    while not steps or not steps[-1][3]:
        steps.append(env.step(Cautious().act(observation)))
        observation = steps[-1][0]
    return steps


@pytest.mark.filterwarnings("error")
def test_gymnasiums_and_pettingzoos_checkers_pass():
    check_env(gymnasium.make("cellcut/PowerPlan-v0", scenario=SHORT).unwrapped)
    parallel_api_test(ParallelPowerPlanEnv(SHORT), num_cycles=10)
    parallel_seed_test(lambda: ParallelPowerPlanEnv(SHORT), num_cycles=10)


def test_a_seed_repeats_an_episode_on_a_drop_that_no_study_has():
    env = PowerPlanEnv(SHORT)
    first, other, again = ([step[1] for step in episode(env, seed=seed)] for seed in (1, 2, 1))
    assert (len(first), first) == (4, again)
    assert first != other
    assert env.reset(seed=1)[1]["drop"] >= 10**7


@pytest.mark.parametrize("value", [1.01, -0.1, np.nan, np.inf, "loud", "1", 1j])
def test_an_illegal_action_is_refused_and_changes_nothing(value):
    env, legal = PowerPlanEnv(SHORT), np.ones((21, 3))
    env.reset(seed=1)
    expected = env.step(legal)[1]
    env.reset(seed=1)
    for illegal in ([[value] * 3] * 21, legal[1:]):
        with pytest.raises(InputError, match="action"):
            env.step(illegal)
    assert env.step(legal)[1] == expected


def test_muting_all_cells_earns_the_least():
    env = PowerPlanEnv(SHORT.changed(backhaul={"delay_ms": 0}), power_price=1)
    env.reset(seed=1)
    assert env.step(np.zeros((21, 3)))[1] == pytest.approx(np.log(0.001))
    _, reward, _, _, info = env.step(np.ones((21, 3)))
    assert info["power"] == pytest.approx(1)
    assert reward == pytest.approx(np.log(info["throughput_mbps"].clip(0.001)).mean() - 1)


def test_an_observation_follows_from_the_reports_as_json():
    env = PowerPlanEnv(SHORT)
    observation = episode(env, seed=1)[-1][0]
    sent = frame_from_json(frame_to_json(replace(env.report)))
    assert observe(sent, bands_of(25, 9)) == pytest.approx(observation, abs=1e-5)


def test_a_policy_gets_in_compare_what_it_got_in_the_environment():
    steps = episode(PowerPlanEnv(SHORT), options={"drop": 0})
    [result] = cc.compare(SHORT, [Cautious])
    in_second_half = np.mean([step[4]["throughput_mbps"] for step in steps[2:]], axis=0)
    assert result.mobiles["throughput_mbps"] == pytest.approx(in_second_half)
    assert result.pf_power_ratio < 0.9


def test_the_cells_agents_together_play_the_single_agents_episode():
    env = ParallelPowerPlanEnv(SHORT)
    (observations, _), rewards = env.reset(seed=1), []
    while env.agents:
        actions = {cell: Cautious().act(seen[None])[0] for cell, seen in observations.items()}
        observations, reward, *_ = env.step(actions)
        rewards.append(reward["c07"])
    assert rewards == [step[1] for step in episode(PowerPlanEnv(SHORT), seed=1)]


@pytest.mark.slow
def test_what_the_example_learns_runs_in_the_service_as_it_does_in_compare(tmp_path):
    command = [sys.executable, "-c", "import learn, numpy; numpy.save('weights', learn.train(1))"]
    where = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(EXAMPLES)}}
    subprocess.run(command, check=True, timeout=200, **where)
    (tmp_path / "x.toml").write_text(scenario_to_toml(SHORT.changed(study={"frames": 10})))
    options = ["x.toml", "--scheme=learn:Learned"]
    plan = subprocess.run(
        [sys.executable, "-m", "cellcut_client.cli", "plan", *options], capture_output=True, **where
    )
    summary = run_json("demo", *options, "--clock=lockstep", "--frames=40", **where)
    assert plan.returncode == 0
    on_the_way = SHORT.backhaul_frames  # of the first plan
    assert (summary["fallback_frames"], summary["scheme"]) == (on_the_way, "learn:Learned")
    assert 0.3 < summary["pf_power_ratio"] < 1


def test_misuse_is_named():
    env = ParallelPowerPlanEnv(SHORT, render_mode=None)
    with pytest.raises(InputError, match="call reset"):
        env.step({})
    for options, words in (({"drops": 3}, 'did you mean "drop"'), ({"drop": -1}, "drop must be")):
        with pytest.raises(InputError, match=words):
            env.reset(options=options)
    env.reset(seed=1)
    with pytest.raises(InputError, match="must be a dict"):
        env.step([np.ones(3)] * 21)
    with pytest.raises(InputError, match=r'cell "c07": the action has shape \(2,\)'):
        env.step(dict.fromkeys(env.agents, np.ones(3)) | {"c07": np.ones(2)})
