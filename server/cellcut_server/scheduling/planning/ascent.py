"""Finds the best powers, where cells can take any."""

import numpy as np
from numpy import float32

from cellcut.arrays import Bools, Singles
from cellcut_server.scheduling.planning.problem import Problem
from cellcut_server.scheduling.planning.utility import TINY, VirtualCells, rates

LOWEST = 0.01  # -20 dB
STEP = 0.5
LARGEST_RATIO = 4.0


def ascend(
    problem: Problem, power: Singles, free: Bools, price: float, tilt: float, steps: int
) -> Singles:
    free = free[:, None] & problem.allowed
    power = np.where(free, power.clip(LOWEST, 1), power)
    cells = VirtualCells(problem, rates(problem, power).rate)
    heard_by = problem.heard.T
    cost = float32(price) * problem.active[:, None] * problem.width + TINY
    for _ in range(steps):
        now = rates(problem, power)
        cells.step(now.rate)
        stake = cells.part / (now.rate + TINY)
        if tilt:
            t = cells.throughput ** float32(tilt)
            stake *= (t / t.mean())[:, None]
        helps = problem.members @ (stake * now.slope)
        hurt = stake * now.disturbed_slope / now.noise * problem.activity[:, None]
        harms = power * (heard_by @ hurt + problem.far @ hurt / len(power) + cost)
        ratio = ((helps + TINY) / (harms + TINY)).clip(1 / LARGEST_RATIO, LARGEST_RATIO)
        power = np.where(free, (power * ratio**STEP).clip(LOWEST, 1), power)
    return np.where(free & (power <= float32(LOWEST)) & (ratio < 0.9), 0, power)
