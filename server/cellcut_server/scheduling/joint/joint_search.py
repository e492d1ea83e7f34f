"""The kernels of `joint`: one cell at a time makes its best move, given all the others.

A move gives each of the cell's mobiles a subchannel, a power and perhaps a partner. It is worth
the utility of those mobiles' predicted SINR, less what it takes from the mobiles it disturbs. The
cell's mobiles do not disturb each other, so the best move is an exact linear assignment.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32

from cellcut.arrays import Ints, Singles
from cellcut.simd.jit import inner, kernel
from cellcut.simd.logarithms import log2
from cellcut.simd.vectors import WIDTH, filled, larger, load, smaller, store, where
from cellcut_server.scheduling.joint.assignment import assign, workspace
from cellcut_server.scheduling.joint.interference import Levels, floor_row
from cellcut_server.scheduling.joint.joint_state import Problem, State, level_of, noise_of, spread

# A grant's power is one of these, 3 dB apart, down from the cell's highest nominal power.
# With 4 or 10, `make constants` gives the same SINR; 7 leave room for wider spreads of power.
STEPS = 7
_SHARES = np.array([[0.5**step * (step < STEPS) for step in range(WIDTH)]], float32)  # then 0
_KNEE_ABOVE_MEAN = 1.0  # bits. In `make constants`, 0 or 2 move the SINR by under 0.1 dB


class _Curve(NamedTuple):
    """The shape of u in the objective."""

    knee: float32
    fairness: float32


class _Move(NamedTuple):
    """What the cell whose turn it is could do. Its i-th mobile has row i of the last four."""

    utility: Singles  # [subchannel, step]: of the other cells' mobiles, if it sends at that step
    harm: Singles  # [step, subchannel]: what they lose by that
    worth: Singles  # [i, subchannel]: at the mobile's best power, and with its best partner
    near: Singles  # the interference over its links
    step: Singles  # that power
    partner: Singles  # the partner's place among Links.candidates of this cell, or -1


@kernel
def knee_of(state: State, levels: Levels) -> float:
    """The log2 SINR below which a mobile counts for more. It follows the network's mean."""
    total, served = 0.0, 0
    for m, n in enumerate(state.subchannel):
        if n >= 0:
            total += log2(state.signal[m] / (state.senders[m] * noise_of(m, n, state, levels)))
            served += 1
    return total / max(served, 1) + _KNEE_ABOVE_MEAN


@kernel
def visit(cells: Ints, knee: float, fairness: float, state: State, problem: Problem) -> None:
    """Let each of `cells`, in turn, make its best move."""
    subchannels, due = problem.allowed.shape[1], problem.due
    tables = np.empty((4, subchannels, subchannels), float32)
    move = _Move(
        np.empty((subchannels, WIDTH), float32),
        np.empty((STEPS, subchannels), float32),
        tables[0],
        tables[1],
        tables[2],
        tables[3],
    )
    work, curve = workspace(subchannels), _Curve(float32(knee), float32(fairness))
    for cell in cells:
        mobiles = due.items[due.start[cell] : due.start[cell + 1]]
        highest_mw = 0.0
        for m in mobiles:
            highest_mw = max(highest_mw, problem.nominal_mw[m])
        spread(cell, -1.0, state, problem)
        for n in range(0, subchannels, WIDTH):
            store(
                state.load_mw,
                0,
                n,
                larger(load(state.load_mw, 0, n) - load(state.sent_mw, cell, n), 0),
            )
            store(state.sent_mw, cell, n, filled(float32(0)))

        _weigh_harm(move, cell, highest_mw, curve, state, problem)
        _weigh_alone(move, mobiles, highest_mw, curve, state, problem)
        _weigh_partners(move, mobiles, highest_mw, curve, state, problem)
        assign(move.worth, len(mobiles), work)
        _take(move, mobiles, highest_mw, work.column_of, state, problem)
        spread(cell, 1.0, state, problem)


@inner
def _weigh_harm(
    move: _Move, cell: int, highest_mw: float, curve: _Curve, state: State, problem: Problem
) -> None:
    """The lanes here are the steps of power. Sending on a blocked subchannel does endless harm."""
    links, grid_mw = problem.links, highest_mw * load(_SHARES, 0, 0)
    move.utility[:] = 0
    for k in range(links.of_cell.start[cell], links.of_cell.start[cell + 1]):
        link = links.of_cell.items[k]
        m = links.mobile[link]
        n = state.subchannel[m]
        if n >= 0:
            noise = noise_of(m, n, state, problem.levels) + grid_mw * level_of(link, n, problem)
            sinr = state.signal[m] / (state.senders[m] * noise)
            store(move.utility, n, 0, load(move.utility, n, 0) + _utility(log2(sinr), curve))
    for n in range(len(move.utility)):
        silent = move.utility[n, STEPS] if problem.allowed[cell, n] else float32(np.inf)
        for step in range(STEPS):
            move.harm[step, n] = silent - move.utility[n, step]


@inner
def _weigh_alone(
    move: _Move, mobiles: Ints, highest_mw: float, curve: _Curve, state: State, problem: Problem
) -> None:
    """The options without a partner, by equation (2)."""
    links, levels = problem.links, problem.levels
    highest = log2(highest_mw)
    for i, m in enumerate(mobiles):
        nominal, first_step = (
            log2(problem.nominal_mw[m]),
            _first_step(highest_mw, problem.nominal_mw[m]),
        )
        for n in range(0, levels.own.shape[1], WIDTH):
            near = filled(float32(0))
            for link in range(links.cells.start[m], links.cells.start[m + 1]):
                level = levels.mean[link] * load(levels.shape, links.row[link], n)
                near += level * load(state.sent_mw, links.cells.items[link], n)
            noise = load(levels.floor, floor_row(m, levels), n) + near
            noise += levels.far[m] * load(state.load_mw, 0, n)
            per_mw = log2(load(levels.own, m, n) / noise)
            worth, best_step = filled(float32(-np.inf)), filled(float32(first_step))
            for step in range(first_step, STEPS):
                here = _utility(per_mw + smaller(highest - float32(step), nominal), curve) - load(
                    move.harm, step, n
                )
                worth, best_step = larger(here, worth), where(here > worth, step, best_step)
            store(move.worth, i, n, worth)
            store(move.near, i, n, near)
            store(move.step, i, n, best_step)
            store(move.partner, i, n, filled(float32(-1)))


@inner
def _weigh_partners(
    move: _Move, mobiles: Ints, highest_mw: float, curve: _Curve, state: State, problem: Problem
) -> None:
    """Improve the options wherever m and a mobile u are better off cooperating, by equation (3).

    `link` leads from u's cell to m, and `back` from this cell to u. m joins at its nominal
    power: equation (3) would let it lean on u's cell, but real precoders need both cells' power.
    """
    links, levels = problem.links, problem.levels
    for i, m in enumerate(mobiles):
        step = _first_step(highest_mw, problem.nominal_mw[m])
        step_mw = highest_mw * _SHARES[0, step]
        power_mw = min(step_mw, problem.nominal_mw[m])
        for link in range(links.cells.start[m], links.cells.start[m + 1]):
            for k in range(links.reverse[link, 0], links.reverse[link, 1]):
                back = links.candidates.items[k]
                u = links.mobile[back]
                n = state.subchannel[u]
                if n < 0:
                    continue
                to_m = level_of(link, n, problem) * state.power_mw[u]
                to_u = level_of(back, n, problem)  # for each milliwatt
                m_noise = (
                    levels.floor[floor_row(m, levels), n]
                    + larger(move.near[i, n] - to_m, 0)
                    + levels.far[m] * state.load_mw[0, n]
                )
                u_noise = noise_of(u, n, state, levels)
                m_joint = (power_mw * levels.own[m, n] + to_m) / (2 * m_noise)
                u_joint = (state.signal[u] + power_mw * to_u) / ((state.senders[u] + 1) * u_noise)
                u_alone = state.signal[u] / (state.senders[u] * (u_noise + step_mw * to_u))
                worth = _utility(log2(m_joint), curve) - move.harm[step, n]
                worth += _utility(log2(u_joint), curve) - _utility(log2(u_alone), curve)
                if worth > move.worth[i, n]:
                    move.worth[i, n], move.step[i, n] = worth, step
                    move.partner[i, n] = k - links.candidates.start[problem.anchor[m]]


@inner
def _take(
    move: _Move, mobiles: Ints, highest_mw: float, chosen: Ints, state: State, problem: Problem
) -> None:
    """Give each mobile its option on its chosen subchannel."""
    links = problem.links
    for i, m in enumerate(mobiles):
        cell = problem.anchor[m]
        n = state.subchannel[m] = chosen[i]
        state.power_mw[m] = min(
            highest_mw * _SHARES[0, int(move.step[i, n])], problem.nominal_mw[m]
        )
        state.sent_mw[cell, n] = state.power_mw[m]
        state.load_mw[0, n] += state.sent_mw[cell, n]
        state.signal[m], state.senders[m] = state.power_mw[m] * problem.levels.own[m, n], 1
        state.near[m] = 0  # not move.near: `spread` takes terms out, and float32 would leave a rest
        k = int(links.candidates.start[cell]) + int(move.partner[i, n])
        for link in range(links.cells.start[m], links.cells.start[m + 1]):
            state.cooperates[link] = links.reverse[link, 0] <= k < links.reverse[link, 1]
            if state.cooperates[link]:
                back = links.candidates.items[k]
                state.cooperates[back] = True
                to_m = level_of(link, n, problem) * state.power_mw[links.mobile[back]]
                state.signal[m], state.senders[m] = state.signal[m] + to_m, 2
            else:
                sent_mw = np.float64(state.sent_mw[links.cells.items[link], n])
                state.near[m] += level_of(link, n, problem) * sent_mw


@inner
def _first_step(highest_mw: float, nominal_mw: float) -> int:
    """The step nearest to a mobile's nominal power."""
    return min(int(log2(highest_mw / nominal_mw) + 0.5), STEPS - 1)


@inner
def _utility(log2_sinr: Any, curve: _Curve) -> Any:
    """Of a vector or of a number."""
    shortfall = larger(curve.knee - log2_sinr, 0)
    return log2_sinr - curve.fairness * shortfall * shortfall
