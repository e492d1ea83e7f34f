"""Who runs where, and what the UEs get: in ns-3, and on the same drops in cellcut's own radio."""

import tomllib
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.ns3.runs import CONDITIONS, WARM_UP_MS, Run, outcomes_of
from benchmarks.ns3.tuning import TUNED
from cellcut.cores import usable_cores
from cellcut.cqi import CQI_EFFICIENCY, HIGHEST_CQI
from cellcut_client import radio
from cellcut_client.radio.link.decoding import MCS_EFFICIENCY
from cellcut_client.study import scheduler_for
from tests.support.ns3.programs import CLASS
from tests.support.plain_harq import PlainHarqLink

NO_REUSE, OURS = "No reuse", "cellcut"
RIVALS = {
    NO_REUSE: "ns3::LteFrNoOpAlgorithm",
    "Hard": "ns3::LteFrHardAlgorithm",
    "Strict": "ns3::LteFrStrictAlgorithm",
    "Soft": "ns3::LteFrSoftAlgorithm",
    "Soft fractional": "ns3::LteFfrSoftAlgorithm",
    "Enhanced": "ns3::LteFfrEnhancedAlgorithm",
    "Distributed": "ns3::LteFfrDistributedAlgorithm",
}
# Of adaptive-sfr, chosen on seeds from 101 up. Without fading, nothing regains what codes lose.
WITH_FADING = {"shannon_gap_db": 3, "fairness": 1.5}
WITHOUT_FADING = {"shannon_gap_db": 6, "fairness": 2}
_VARIANTS = {
    OURS: {},
    "cellcut, 50 ms of backhaul": {"BackhaulDelay": "50ms"},
    "cellcut, neighbors within 10 dB": {"NeighborWindow": 10},
}
# Moving UEs take longer, so only these run there. Rivals keep their tuning for 3 km/h.
_ON_THE_MOVE = (NO_REUSE, "Soft", "Distributed", OURS)
_MOVING = {"mobiles": {"moving": True, "speed_kmh": 60}, "handover": {"time_to_trigger_ms": 256}}
SCENARIOS = CONDITIONS | {
    name.replace("3 km/h", "60 km/h"): scenario.changed(**_MOVING)
    for name, scenario in CONDITIONS.items()
    if "3 km/h" in name
}


def drops_of(condition):
    scenario = SCENARIOS[condition]
    seeds = 5 if scenario.layout.sectors == 3 else 10
    return [scenario.changed(seed=seed + 1) for seed in range(seeds)]


def measured_ms(scenario):
    return (
        300 if scenario.propagation.fading == "none" else 1500 if scenario.mobiles.moving else 1000
    )


def settings_for(condition):
    return WITHOUT_FADING if SCENARIOS[condition].propagation.fading == "none" else WITH_FADING


def in_ns3(condition):
    """Returns {contender: [seed, UE] in Mbit/s}, and how many handovers ours had."""
    tuned = tomllib.loads(TUNED.read_text())[condition.replace("60 km/h", "3 km/h")]
    contenders = {name: (each, tuned.get(each, {}), "") for name, each in RIVALS.items()}
    ours = ",".join(f"{key}={value}" for key, value in settings_for(condition).items())
    contenders |= {name: (CLASS, attributes, ours) for name, attributes in _VARIANTS.items()}
    contenders["cellcut, default settings"] = CLASS, {}, ""
    if SCENARIOS[condition].mobiles.moving:
        contenders = {name: contenders[name] for name in _ON_THE_MOVE}
    drops = drops_of(condition)
    runs = [
        Run(drop, algorithm, attributes, measured_ms(drop), settings)
        for algorithm, attributes, settings in contenders.values()
        for drop in drops
    ]
    outcomes = iter(outcomes_of(runs, condition))
    theirs = {name: [next(outcomes) for _ in drops] for name in contenders}
    mbps = {name: np.array([each["mbps"] for each in theirs[name]]) for name in theirs}
    return mbps, sum(each["handovers"] for each in theirs[OURS])


def in_our_radio(condition, as_in_ns3=False):
    """{contender: [seed, UE] in Mbit/s}, for no reuse and for ours. as_in_ns3: the MCS."""
    schemes = {"adaptive-sfr": settings_for(condition)}
    drops = [drop.changed(schemes=schemes) for drop in drops_of(condition)]
    with ProcessPoolExecutor(
        usable_cores(), initializer=_by_worst_cqi if as_in_ns3 else None
    ) as pool:
        return {
            name: np.array(list(pool.map(_emulated, drops, [scheme] * len(drops))))
            for name, scheme in ((NO_REUSE, "pf"), (OURS, "adaptive-sfr"))
        }


def _by_worst_cqi():
    """In this process, a block gets the MCS of its worst CQI, whatever the outer loop says."""

    def choose_mcs(_link, report, allocation, block, grants):
        worst = np.full(len(grants), HIGHEST_CQI)
        np.minimum.at(worst, block, report.cqi[allocation.mobile, allocation.subchannel])
        efficiency = np.r_[0, CQI_EFFICIENCY][worst] + 1e-3  # the two tables round differently
        return np.maximum(np.maximum.accumulate(MCS_EFFICIENCY).searchsorted(efficiency) - 1, 0)

    PlainHarqLink._choose_mcs = choose_mcs
    radio.run.HarqLink = PlainHarqLink


def _emulated(scenario, scheme):
    world, frames = radio.World(scenario), measured_ms(scenario)
    run, scheduler = radio.Run(world), scheduler_for(scenario, scheme)
    bits = np.zeros(len(world.roster))
    for frame in range(WARM_UP_MS + frames):
        allocation = scheduler.schedule(run.report(frame))
        delivered = run.transmit_unchecked(allocation).bits
        bits += np.bincount(allocation.mobile, delivered, len(bits)) * (frame >= WARM_UP_MS)
    return bits / (frames * 1e3)
