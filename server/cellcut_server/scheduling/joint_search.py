"""The kernels of `joint`: one cell at a time makes its best move, given all the others.

A move gives each of the cell's mobiles a subchannel, a power and perhaps a partner. It is worth
the utility of those mobiles' predicted SINR, less what it takes from the mobiles it disturbs. The
cell's mobiles do not disturb each other, so the best move is an exact linear assignment.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles
from cellcut.jit import kernel
from cellcut_server.scheduling.assignment import best_assignment
from cellcut_server.scheduling.fast_log import log2
from cellcut_server.scheduling.links import Levels, Links

# A grant's power is one of these, 3 dB apart, down from the cell's highest nominal power.
_STEPS = 7
# The utility is log2 SINR, less this times the square of its shortfall from the knee. More of it
# trades mean SINR for the 5th percentile.
_FAIRNESS = float32(0.3)
_KNEE_ABOVE_MEAN = 1.0
_FORBIDDEN = float32(-1e9)


class Problem(NamedTuple):
    anchor: Ints  # [mobile]
    due: Ragged  # cell -> the mobiles to serve
    allowed: Bools  # [cell, subchannel]
    nominal_mw: Floats  # [mobile]
    links: Links
    levels: Levels


class State(NamedTuple):
    """Between two moves, always a valid allocation. Received powers are in units of the noise."""

    subchannel: Ints  # [mobile], or -1
    power_mw: Floats  # [mobile]
    cooperates: Bools  # [link]: whether that cell's grant is the mobile's partner
    sent_mw: Singles  # [cell, subchannel]
    load_mw: Floats  # [subchannel]: the sum over cells
    signal: Floats  # [mobile]: from its anchor and its partners' anchors
    senders: Floats  # [mobile]: 1 + its partners
    near: Floats  # [mobile]: the interference over its links


class _Mover(NamedTuple):
    """The cell whose turn it is."""

    cell: int
    mobiles: Ints
    grid_mw: Singles  # [step]: the powers to choose from, and last of all 0
    knee: float32


class _Options(NamedTuple):
    """What each of one cell's mobiles could do on each subchannel. All are [mobile, subchannel]."""

    worth: Singles  # at its best power, and with its best partner
    near: Singles  # the interference over its links
    step: Ints  # that power
    partner: Ints  # the partner's link from this cell, or -1


@kernel
def start(problem: Problem) -> State:
    """Each mobile takes the best subchannel that its cell has left, at its nominal power."""
    links, levels = problem.links, problem.levels
    cells, subchannels = problem.allowed.shape
    mobiles = len(problem.anchor)
    state = State(
        np.full(mobiles, -1),
        problem.nominal_mw.copy(),
        np.zeros(len(links.mobile), np.bool_),
        np.zeros((cells, subchannels), float32),
        np.zeros(subchannels),
        np.zeros(mobiles),
        np.ones(mobiles),
        np.zeros(mobiles),
    )
    for m in problem.due.items:
        cell, chosen, best = problem.anchor[m], -1, float32(-1)
        for n in range(subchannels):
            if problem.allowed[cell, n] and not state.sent_mw[cell, n] and levels.own[m, n] > best:
                chosen, best = n, levels.own[m, n]
        state.subchannel[m], state.signal[m] = chosen, state.power_mw[m] * best
        state.sent_mw[cell, chosen] = state.power_mw[m]
        state.load_mw[chosen] += state.sent_mw[cell, chosen]
    for cell in range(cells):
        _spread(cell, 1.0, state, problem)
    return state


@kernel
def knee_of(state: State, levels: Levels) -> float:
    """The log2 SINR below which a mobile counts for more. It follows the network's mean."""
    total, served = 0.0, 0
    for m, n in enumerate(state.subchannel):
        if n >= 0:
            noise = 1 + state.near[m] + levels.far[m] * max(state.load_mw[n] - state.power_mw[m], 0)
            total += float(log2(state.signal[m] / state.senders[m] / noise))
            served += 1
    return total / max(served, 1) + _KNEE_ABOVE_MEAN


@kernel
def visit(cells: Ints, knee: float, state: State, problem: Problem) -> None:
    """Let each of `cells`, in turn, make its best move."""
    for cell in cells:
        mobiles = problem.due.items[problem.due.start[cell] : problem.due.start[cell + 1]]
        if not len(mobiles):
            continue
        _spread(cell, -1.0, state, problem)
        for n in range(len(state.load_mw)):
            state.load_mw[n] = max(state.load_mw[n] - state.sent_mw[cell, n], 0)
            state.sent_mw[cell, n] = 0

        grid_mw = np.zeros(_STEPS + 1, float32)
        grid_mw[:_STEPS] = problem.nominal_mw[mobiles].max() * 0.5 ** np.arange(_STEPS)
        mover = _Mover(cell, mobiles, grid_mw, float32(knee))
        harm = _harm(mover, state, problem)
        options = _alone(mover, harm, state, problem)
        _add_partners(options, mover, harm, state, problem)
        for blocked in np.flatnonzero(~problem.allowed[cell]):
            options.worth[:, blocked] = _FORBIDDEN

        _take(best_assignment(options.worth), options, mover, state, problem)
        _spread(cell, 1.0, state, problem)


@kernel
def _spread(cell: int, sign: float, state: State, problem: Problem) -> None:
    """Add what the cell sends to those who receive it or, with sign -1, take it away again."""
    links, levels = problem.links, problem.levels
    for link in links.of_cell.items[links.of_cell.start[cell] : links.of_cell.start[cell + 1]]:
        m = links.mobile[link]
        n = state.subchannel[m]
        if n >= 0:
            level = levels.mean[link] * levels.shape[links.row[link], n]
            change = sign * level * state.sent_mw[cell, n]
            if state.cooperates[link]:
                state.signal[m] = max(state.signal[m] + change, 0)
                state.senders[m] += sign
                state.cooperates[link] = sign > 0
            else:
                state.near[m] = max(state.near[m] + change, 0)


@kernel
def _harm(mover: _Mover, state: State, problem: Problem) -> Singles:
    """[step, subchannel]: the utility that other cells' mobiles lose if this cell sends there."""
    links, levels = problem.links, problem.levels
    cell, _, grid_mw, knee = mover
    left = np.zeros((_STEPS + 1, len(state.load_mw)), float32)
    for link in links.of_cell.items[links.of_cell.start[cell] : links.of_cell.start[cell + 1]]:
        m = links.mobile[link]
        n = state.subchannel[m]
        if n >= 0:
            level = float32(levels.mean[link]) * levels.shape[links.row[link], n]
            signal = float32(state.signal[m] / state.senders[m])
            far = levels.far[m] * max(state.load_mw[n] - state.power_mw[m], 0)
            noise = float32(1 + state.near[m] + far)
            for step in range(_STEPS + 1):
                left[step, n] += _utility(log2(signal / (noise + grid_mw[step] * level)), knee)
    harm: Singles = left[_STEPS] - left[:_STEPS]
    return harm


@kernel
def _alone(mover: _Mover, harm: Singles, state: State, problem: Problem) -> _Options:
    """The options without a partner, by equation (2)."""
    links, levels = problem.links, problem.levels
    _, mobiles, grid_mw, knee = mover
    subchannels = len(state.load_mw)
    shape = (len(mobiles), subchannels)
    worth, near = np.full(shape, _FORBIDDEN), np.zeros(shape, float32)
    best_step = np.empty(shape, np.int64)
    load_mw, per_mw = state.load_mw.astype(float32), np.empty(subchannels, float32)
    for i, m in enumerate(mobiles):
        for link in range(links.cells.start[m], links.cells.start[m + 1]):
            mean, row, other = float32(levels.mean[link]), links.row[link], links.cells.items[link]
            for n in range(subchannels):
                near[i, n] += mean * levels.shape[row, n] * state.sent_mw[other, n]
        far = float32(levels.far[m])
        for n in range(subchannels):
            per_mw[n] = log2(levels.own[m, n] / (float32(1) + near[i, n] + far * load_mw[n]))
        for step in range(_first_step(grid_mw[0], problem.nominal_mw[m]), _STEPS):
            power = log2(min(grid_mw[step], problem.nominal_mw[m]))
            for n in range(subchannels):
                here = _utility(per_mw[n] + power, knee) - harm[step, n]
                best_step[i, n] = step if here > worth[i, n] else best_step[i, n]
                worth[i, n] = here if here > worth[i, n] else worth[i, n]
    return _Options(worth, near, best_step, np.full(shape, -1))


@kernel
def _add_partners(
    options: _Options, mover: _Mover, harm: Singles, state: State, problem: Problem
) -> None:
    """Improve the options wherever m and a mobile u are better off cooperating, by equation (3).

    `link` leads from u's cell to m, and `back` from this cell to u. m joins at its nominal
    power: equation (3) would let it lean on u's cell, but real precoders need both cells' power.
    """
    links, levels = problem.links, problem.levels
    cell, mobiles, grid_mw, knee = mover
    reaching = links.of_cell.items[links.of_cell.start[cell] : links.of_cell.start[cell + 1]]
    willing = reaching[links.neighbor[reaching]]
    for i, m in enumerate(mobiles):
        step = _first_step(grid_mw[0], problem.nominal_mw[m])
        power_mw = min(grid_mw[step], problem.nominal_mw[m])
        for link in range(links.cells.start[m], links.cells.start[m + 1]):
            if not links.neighbor[link]:
                continue
            for back in willing:
                u = links.mobile[back]
                n = state.subchannel[u]
                if problem.anchor[u] != links.cells.items[link] or n < 0:
                    continue
                to_m = levels.mean[link] * levels.shape[links.row[link], n] * state.power_mw[u]
                to_u = levels.mean[back] * levels.shape[links.row[back], n]  # for each milliwatt
                m_noise = 1 + max(options.near[i, n] - to_m, 0) + levels.far[m] * state.load_mw[n]
                u_far = levels.far[u] * max(state.load_mw[n] - state.power_mw[u], 0)
                u_signal, u_senders, u_noise = (
                    state.signal[u],
                    state.senders[u],
                    1 + state.near[u] + u_far,
                )
                m_joint = (power_mw * levels.own[m, n] + to_m) / (2 * m_noise)
                u_joint = (u_signal + power_mw * to_u) / ((u_senders + 1) * u_noise)
                u_alone = u_signal / (u_senders * (u_noise + grid_mw[step] * to_u))
                worth = _utility(log2(m_joint), knee) - harm[step, n]
                worth += _utility(log2(u_joint), knee) - _utility(log2(u_alone), knee)
                if worth > options.worth[i, n]:
                    options.worth[i, n], options.step[i, n] = worth, step
                    options.partner[i, n] = back


@kernel
def _take(chosen: Ints, options: _Options, mover: _Mover, state: State, problem: Problem) -> None:
    """Give each mobile its option on its chosen subchannel."""
    links, levels = problem.links, problem.levels
    for i, m in enumerate(mover.mobiles):
        n = state.subchannel[m] = chosen[i]
        state.power_mw[m] = min(mover.grid_mw[options.step[i, n]], problem.nominal_mw[m])
        state.sent_mw[mover.cell, n] = state.power_mw[m]
        state.load_mw[n] += state.sent_mw[mover.cell, n]
        state.signal[m], state.senders[m] = state.power_mw[m] * levels.own[m, n], 1
        state.near[m] = options.near[i, n]
        back = options.partner[i, n]
        for link in range(links.cells.start[m], links.cells.start[m + 1]):
            other = links.cells.items[link]
            state.cooperates[link] = back >= 0 and other == problem.anchor[links.mobile[back]]
            if state.cooperates[link]:
                state.cooperates[back] = True
                level = levels.mean[link] * levels.shape[links.row[link], n]
                to_m = level * state.power_mw[links.mobile[back]]
                state.signal[m], state.senders[m] = state.signal[m] + to_m, 2
                state.near[m] = max(state.near[m] - to_m, 0)


@kernel
def _first_step(highest_mw: float, nominal_mw: float) -> int:
    """The step nearest to a mobile's nominal power."""
    return min(int(log2(highest_mw / nominal_mw) + 0.5), _STEPS - 1)


@kernel
def _utility(log2_sinr: float32, knee: float32) -> float32:
    shortfall = knee - log2_sinr if log2_sinr < knee else float32(0)
    return log2_sinr - _FAIRNESS * shortfall * shortfall
