"""The kernels of `joint-pf`: one cell at a time sets its power on each subchannel.

It takes the power that gives the largest sum of weighted rates, over itself and the cells that it
reaches. Each of those is assumed to give the subchannel to whichever mobile is then its best.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from cellcut.arrays import Bools, Ints, Ragged, Singles
from cellcut.jit import kernel
from cellcut.rate import MAX_EFFICIENCY, SHANNON_GAP
from cellcut_server.scheduling.fast_log import log2
from cellcut_server.scheduling.links import Levels, Links

# Of the cell's highest nominal power. Among equally good ones the first, the lowest, is taken.
_SHARES = np.array([0, 1 / 32, 1 / 10, 1 / 4, 1 / 2, 1], float32)
# Errors can make the known levels explain all of a noise rise. This much of the guess for far
# cells is believed anyway.
_LEAST_FAR_SHARE = float32(0.3)


class Problem(NamedTuple):
    anchor: Ints  # [mobile]
    members: Ragged  # cell -> mobiles
    allowed: Bools  # [cell, subchannel]
    nominal_mw: Singles  # [mobile]
    highest_mw: Singles  # [cell]: of its mobiles' nominal powers
    weight: Singles  # [mobile, subchannel]: what a bit there is worth
    inertia: float  # a power changes only for more than this share of the subchannel's worth


class State(NamedTuple):
    """Received powers are in units of the noise."""

    sent_mw: Singles  # [cell, subchannel]
    own: Singles  # [mobile, subchannel]: from the anchor, for each milliwatt
    level: Singles  # [link, subchannel]: from another cell, for each milliwatt
    noise: Singles  # [mobile, subchannel]: with all interference, under `sent_mw`
    floor: Singles  # [mobile, subchannel]: what would be left if all its links fell silent


@kernel
def predict(sent_mw: Singles, noise_rise: Singles, links: Links, levels: Levels) -> State:
    """Split the interference that mobiles measured under `sent_mw` among the cells that sent it.

    noise_rise: [mobile, subchannel], linear; 1 or less for a mobile that measured nothing.
    Per-subchannel levels are taken at their word. Wideband and guessed ones lack the fading, so
    they only say in what proportions to split the rest.
    """
    mobiles, subchannels = levels.own.shape
    level = np.empty((len(links.mobile), subchannels), float32)
    noise, floor = np.empty_like(levels.own), np.empty_like(levels.own)
    load_mw = sent_mw.sum(axis=0)
    heard = np.empty((2, subchannels), float32)  # over rough links, and over exact ones
    scale = np.empty(subchannels, float32)
    for m in range(mobiles):
        heard[:] = 0
        for link in range(links.cells.start[m], links.cells.start[m + 1]):
            mean, row, cell = float32(levels.mean[link]), links.row[link], links.cells.items[link]
            for n in range(subchannels):
                level[link, n] = mean * levels.shape[row, n]
                heard[min(row, 1), n] += level[link, n] * sent_mw[cell, n]
        measured = noise_rise[m].max() > 1
        for n in range(subchannels):
            far = float32(levels.far[m]) * load_mw[n]
            guessed = heard[0, n] + far
            rest = max(noise_rise[m, n] - 1 - heard[1, n], _LEAST_FAR_SHARE * far)
            scale[n] = rest / guessed if measured and guessed > 0 else 1
            floor[m, n] = 1 + (far * scale[n] if guessed > 0 else rest)
            noise[m, n] = floor[m, n] + heard[0, n] * scale[n] + heard[1, n]
        for link in range(links.cells.start[m], links.cells.start[m + 1]):
            if not links.row[link]:
                cell = links.cells.items[link]
                for n in range(subchannels):
                    level[link, n] *= scale[n] if sent_mw[cell, n] > 0 else float32(1)
    return State(sent_mw, levels.own, level, noise, floor)


@kernel
def visit(cells: Ints, state: State, problem: Problem, links: Links) -> None:
    """Let each of `cells`, in turn, set its powers."""
    for cell in cells:
        choices_mw = _SHARES * problem.highest_mw[cell]
        worth = _own_worth(cell, choices_mw, state, problem)
        for n in range(worth.shape[1]):
            worth[np.abs(choices_mw - state.sent_mw[cell, n]).argmin(), n] += (
                problem.inertia * worth[-1, n]
            )
        reaching = links.of_cell.items[links.of_cell.start[cell] : links.of_cell.start[cell + 1]]
        _add_others_worth(worth, cell, choices_mw, reaching, state, problem, links)
        for n in range(worth.shape[1]):
            power_mw = choices_mw[worth[:, n].argmax() if problem.allowed[cell, n] else 0]
            change_mw = power_mw - state.sent_mw[cell, n]
            state.sent_mw[cell, n] = power_mw
            for k in range(len(reaching) if change_mw else 0):
                m = links.mobile[reaching[k]]
                noise = state.noise[m, n] + state.level[reaching[k], n] * change_mw
                state.noise[m, n] = max(noise, state.floor[m, n])


@kernel
def _own_worth(cell: int, choices_mw: Singles, state: State, problem: Problem) -> Singles:
    """[choice, subchannel]: the weighted rate of the cell's best mobile."""
    worth = np.zeros((len(choices_mw), state.own.shape[1]), float32)
    for k in range(problem.members.start[cell], problem.members.start[cell + 1]):
        m = problem.members.items[k]
        for choice in range(len(choices_mw)):
            power_mw = min(choices_mw[choice], problem.nominal_mw[m])
            for n in range(worth.shape[1]):
                here = problem.weight[m, n] * _rate(power_mw * state.own[m, n] / state.noise[m, n])
                worth[choice, n] = _larger(worth[choice, n], here)
    return worth


@kernel
def _add_others_worth(
    worth: Singles,
    cell: int,
    choices_mw: Singles,
    reaching: Ints,
    state: State,
    problem: Problem,
    links: Links,
) -> None:
    """Add the same for each other cell that the links in `reaching` lead to."""
    choices, subchannels = worth.shape
    best = np.empty_like(worth)
    unmoved = np.empty(subchannels, float32)  # the best of the mobiles that it does not reach
    signal = np.empty(subchannels, float32)
    k = 0
    while k < len(reaching):  # they are sorted as the members of one cell after another are
        other = problem.anchor[links.mobile[reaching[k]]]
        best[:], unmoved[:] = 0, 0
        for j in range(problem.members.start[other], problem.members.start[other + 1]):
            m = problem.members.items[j]
            nominal_mw = problem.nominal_mw[m]
            for n in range(subchannels):
                signal[n] = min(state.sent_mw[other, n], nominal_mw) * state.own[m, n]
            if k == len(reaching) or links.mobile[reaching[k]] != m:
                for n in range(subchannels):
                    here = problem.weight[m, n] * _rate(signal[n] / state.noise[m, n])
                    unmoved[n] = _larger(unmoved[n], here)
                continue
            link, k = reaching[k], k + 1
            for choice in range(choices):
                for n in range(subchannels):
                    change = state.level[link, n] * (choices_mw[choice] - state.sent_mw[cell, n])
                    noise = _larger(state.noise[m, n] + change, state.floor[m, n])
                    here = problem.weight[m, n] * _rate(signal[n] / noise)
                    best[choice, n] = _larger(best[choice, n], here)
        for choice in range(choices):
            for n in range(subchannels):
                worth[choice, n] += _larger(best[choice, n], unmoved[n])


@kernel
def _rate(sinr: float32) -> float32:
    """The twin of `cellcut.rate.efficiency`."""
    x = sinr * float32(1 / SHANNON_GAP)
    if x < float32(0.01):  # where 1 + x would lose a weak mobile's rate to rounding
        return x * float32(1 / np.log(2))
    bits = log2(float32(1) + x)
    return bits if bits < float32(MAX_EFFICIENCY) else float32(MAX_EFFICIENCY)


@kernel
def _larger(a: float32, b: float32) -> float32:
    """Unlike max, this ignores NaN, and so becomes one vector instruction."""
    return a if a > b else b
