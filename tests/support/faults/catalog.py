"""Each fault, from its start to its end, and how to draw them at random."""

import asyncio
import signal
import socket
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tests.support.faults.history import FRAME_S
from tests.support.faults.rig import MOST, ONE, end

ALL = MOST + ONE
# Those that give each mobile one grant at its nominal power, which is what the checker expects.
SCHEMES = ("bsc2", "icic1", "icic2", "blind", "local")


class Fault(NamedTuple):
    name: str
    run: Callable  # takes the rig and a random generator
    takes: set[str]  # two faults that take the same part of the rig never overlap
    weight: float  # how often it is drawn; those that start a process take longest
    disturbs: str  # these two are as in Episode
    restarts: str


FAULTS = {}


def fault(takes, weight, disturbs="", restarts=""):
    def register(run):
        name = run.__name__.replace("_", " ")
        FAULTS[name] = Fault(name, run, set(takes.split()), weight, disturbs, restarts)

    return register


def draw(count, rng):
    """Lists of one to three faults that are to overlap, with `count` faults in all."""
    faults = list(FAULTS.values())
    weights = np.array([each.weight for each in faults])
    while count:
        together = []
        for k in rng.choice(len(faults), min(rng.integers(1, 4), count), p=weights / weights.sum()):
            if not any(faults[k].takes & other.takes for other in together):
                together.append(faults[k])
        count -= len(together)
        yield together


async def _a_while(rng):
    """Mostly around the 100 ms of the quorum timer; now and then beyond the 1 s of liveness."""
    await asyncio.sleep(rng.uniform(1, 1.5) if rng.random() < 0.05 else rng.uniform(0.02, 0.4))


def _skew(rng):
    return round(rng.uniform(0.05, 0.5) / FRAME_S)


async def _freeze(process, meanwhile):
    process.send_signal(signal.SIGSTOP)
    await meanwhile
    process.send_signal(signal.SIGCONT)


@fault("coordinator", 2, ALL, restarts=ALL)
async def the_coordinator_is_killed_and_restarted(rig, rng):
    await end(rig.coordinator)
    await rig.start_coordinator()


@fault("coordinator", 0.4, ALL, restarts=ALL)
async def its_port_is_taken(rig, rng):
    await end(rig.coordinator)
    with socket.create_server(("127.0.0.1", rig.port)):
        assert await (await rig.launch_coordinator()).wait() == 1
    await rig.start_coordinator()


@fault("coordinator", 12, ALL)
async def the_coordinator_freezes(rig, rng):
    await _freeze(rig.coordinator, _a_while(rng))


@fault("coordinator", 10, ALL)
async def the_scheme_is_set(rig, rng):
    await rig.set_scheme(rng.choice(SCHEMES))


@fault("coordinator", 1, ALL)
async def a_scheme_hangs_until_another_is_set(rig, rng):
    await rig.set_scheme("hangs")
    await _a_while(rng)
    await rig.set_scheme(rng.choice(SCHEMES))


@fault("one", 2, ONE, restarts=ONE)
async def an_agent_is_killed_and_restarted(rig, rng):
    await end(rig.cells[ONE])
    await rig.start_cells(ONE)


@fault("one", 10, ONE)
async def an_agent_freezes(rig, rng):
    await _freeze(rig.cells[ONE], _a_while(rng))


@fault("most", 12, ALL)
async def most_agents_freeze(rig, rng):
    await _freeze(rig.cells[MOST], _a_while(rng))


@fault("backhaul", 10, ONE)
async def a_backhaul_is_slow(rig, rng):
    rig.backhaul.delay_s = rng.uniform(0.002, 0.05)
    await _a_while(rng)
    delay_s, rig.backhaul.delay_s = rig.backhaul.delay_s, 0
    await asyncio.sleep(delay_s)  # what is under way is still delayed


# Its last report may wait for 500 ms, so it gets the time that a restart has.
@fault("one", 5, ONE, restarts=ONE)
async def a_clock_is_ahead(rig, rng):
    rig.tell(ONE, skew=_skew(rng))
    await _a_while(rng)
    rig.tell(ONE, skew=0)


@fault("one", 5, ONE)
async def a_clock_is_behind(rig, rng):
    rig.tell(ONE, skew=-_skew(rng))
    await _a_while(rng)
    rig.tell(ONE, skew=0)


@fault("one", 5, ONE, restarts=ONE)
async def a_clock_is_wild(rig, rng):
    rig.tell(ONE, wild=True)
    await _a_while(rng)
    rig.tell(ONE, wild=False)


@fault("one most", 4, ALL, restarts=ONE)
async def a_clock_is_wild_while_the_others_pause(rig, rng):
    async def go_wild():
        await asyncio.sleep(FRAME_S)  # or the others' last reports would have it refused at once
        rig.tell(ONE, wild=True)
        await asyncio.sleep(rng.uniform(0.4, 0.6))

    await _freeze(rig.cells[MOST], go_wild())
    rig.tell(ONE, wild=False)


@fault("one most", 4, ALL, restarts=ONE)
async def all_clocks_are_stepped(rig, rng):
    rig.step += int(rng.choice([-1, 1]) * rng.choice([5, 50, 5000]))
    for names in (MOST, ONE):
        rig.tell(names, step=rig.step)


@fault("rosters", 10)
async def rosters_change_in_every_frame(rig, rng):
    rig.tell(MOST, churn=True)
    await _a_while(rng)
    rig.tell(MOST, churn=False)


# These check how the coordinator treats a stranger, so it must be in good health.
_STRANGER = "stranger coordinator most"


async def _refused(rig, mode, *codes):
    rogue = await rig.start_rogue(mode)
    assert (await rogue.stdout.readline()).decode().strip() in codes
    await end(rogue)


@fault(_STRANGER, 1.5)
async def an_agent_floods(rig, rng):
    await _refused(rig, "floods", "RESOURCE_EXHAUSTED", "OK")


@fault(_STRANGER, 0.6)
async def an_agent_sends_garbage(rig, rng):
    await _refused(rig, "garbage", "INVALID_ARGUMENT")


@fault(_STRANGER, 0.6)
async def two_agents_claim_one_cell(rig, rng):
    await _refused(rig, "claims-cell", "ALREADY_EXISTS")


@fault(_STRANGER, 0.6)
async def two_cells_claim_one_mobile(rig, rng):
    rogue = await rig.start_rogue("claims-mobile")
    assert b'"a-resident": id is already reported by cell "a"' in await rogue.stdout.readline()
    await _a_while(rng)
    await end(rogue)


@fault(f"{_STRANGER} one backhaul", 0.6)
async def an_agent_stops_reading(rig, rng):
    rogue = await rig.start_rogue("stops-reading")
    await rig.until_metric_exceeds("silent_agents", 0)
    await _a_while(rng)
    await end(rogue)


@fault(_STRANGER, 0.6)
async def a_watcher_stalls(rig, rng):
    before = await rig.metric("unwatched_frames_total")
    rogue = await rig.start_rogue("watches")
    await rig.until_metric_exceeds("unwatched_frames_total", before)
    await end(rogue)
