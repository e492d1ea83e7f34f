"""Reads a whole history, and says where the service broke a promise."""

import math
from bisect import bisect_left
from itertools import pairwise
from operator import attrgetter

from tests.support.faults.history import FRAME_S, SUBCHANNELS

RETURN_FRAMES = 20
RESTART_S = 1.0
STREAK = 3  # coordinated frames in a row that count as coordination having returned
_MOST_WAITED = 2  # a cell waits for one frame's time, within which two frames may begin


def wrong_maps(history):
    """Frames without a map in time, and maps that are stale or not valid."""
    for cell, turns in history.turns.items():
        last = {turn.process: turn.count for turn in turns}
        for before, turn in pairwise([None, *turns]):
            expected = before.count + 1 if before and before.process == turn.process else 0
            # When a process ended, its very last reports may still have been waiting.
            if turn.count != expected and expected < last[turn.process] - _MOST_WAITED:
                yield f"cell {cell} had no map for the frame before {turn.frame}"
            if flaw := _flaw(turn):
                yield f"cell {cell}, frame {turn.frame}: {flaw}"


def _flaw(turn):
    subchannels = [subchannel for _, subchannel, _ in turn.grants]
    if turn.waited > _MOST_WAITED:
        return f"the map came {turn.waited} frames late"
    if turn.map_frame != turn.frame:
        return f"a stale map, of frame {turn.map_frame}"
    if sorted(mobile for mobile, _, _ in turn.grants) != sorted(turn.mobiles):
        return "not one grant for each mobile"
    if any(power_dbm != turn.mobiles[mobile] for mobile, _, power_dbm in turn.grants):
        return "a stale map, with the powers of another roster"
    if len(set(subchannels) & set(range(SUBCHANNELS))) < len(subchannels):
        return "a subchannel is granted twice, or does not exist"
    return None


def return_s(turns, since, until=math.inf):
    """How long after `since` a cell's first streak began; infinite if none did before `until`."""
    streak = 0
    for place in range(bisect_left(turns, since, key=attrgetter("at")), len(turns)):
        streak = streak + 1 if turns[place].coordinated else 0
        if turns[place].at >= until:
            break
        if streak == STREAK:
            return turns[place + 1 - STREAK].at - since
    return math.inf


def returns(history):
    """Each episode, with each cell's time from its end until coordination returned."""
    for episode, following in pairwise([*history.episodes, None]):
        until = following.start if following else math.inf
        yield (
            episode,
            {c: return_s(turns, episode.end, until) for c, turns in history.turns.items()},
        )


def slow_returns(history):
    for episode, times in returns(history):
        for cell, took_s in times.items():
            if took_s > (RESTART_S if cell in episode.restarted else RETURN_FRAMES * FRAME_S):
                took = "never" if took_s == math.inf else f"only {took_s * 1e3:.0f} ms later"
                yield f"after {_name(history, episode)}, cell {cell} was coordinated {took}"


def stalls(history):
    """Cells that lost coordination for long during a fault that was not theirs to bear."""
    for episode in history.episodes:
        for cell in sorted(history.turns.keys() - episode.disturbed):
            turns = history.turns[cell]
            first, stop = (
                bisect_left(turns, at, key=attrgetter("at")) for at in (episode.start, episode.end)
            )
            marks = "".join(" " if turn.coordinated else "x" for turn in turns[first:stop])
            if (longest := max(map(len, marks.split()), default=0)) > RETURN_FRAMES:
                yield f"during {_name(history, episode)}, cell {cell} had {longest} local frames"


def _name(history, episode):
    return f"episode {history.episodes.index(episode)} ({'; '.join(episode.faults)})"


def violations(history):
    if not history.turns:
        return ["no cell ran a frame"]
    return [*wrong_maps(history), *slow_returns(history), *stalls(history)]
