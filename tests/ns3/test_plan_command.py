"""The masks that `cellcut plan` makes from one frame of RSRP gain in ns-3."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import numpy as np
import pytest

from cellcut.v1 import coordinator_pb2 as pb
from cellcut.v1 import coordinator_pb2_grpc as rpc
from cellcut_client.figures.against_pf import over_mobiles
from cellcut_client.radio import World
from tests.support.ns3.inputs import SECTORS
from tests.support.ns3.programs import CLASS, missing_packages, options_for, simulate
from tests.support.processes import run

MISSING = missing_packages()
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(MISSING), reason=MISSING),
    pytest.mark.xdist_group("ns3"),
]


def planned_masks(scenario):
    """ns-3 numbers its cells from 1."""
    rsrp_dbm = (
        43 - 10 * np.log10(25 * 12) - World(scenario).placements.first.reception.loss_db
    ).round()
    frame = {
        "subchannels": 12,
        "cells": [{"id": cell + 1, "power_offsets_db": [0]} for cell in range(rsrp_dbm.shape[1])],
        "mobiles": [
            {
                "id": f"u{ue}",
                "anchor": int(levels.argmax()) + 1,
                "rsrp_dbm": {str(cell + 1): levels[cell] for cell in np.argsort(-levels)[:9]},
            }
            for ue, levels in enumerate(rsrp_dbm)
        ],
    }
    return json.loads(run("plan", "-", input=json.dumps(frame)).stdout)["power_offset_db"]


@contextmanager
def always_answering_with(masks):
    cells = [
        pb.CellPlan(cell=cell, offset_db=[-np.inf if db is None else db for db in mask])
        for cell, mask in masks.items()
    ]

    class Fixed(rpc.CoordinatorServiceServicer):
        def Plan(self, requests, context):
            next(requests)
            yield pb.PlanResponse(welcome=pb.Welcome())
            for _ in requests:
                yield pb.PlanResponse(update=pb.PlanUpdate(plan=pb.PowerPlan(cells=cells)))

    server = grpc.server(ThreadPoolExecutor(1))
    rpc.add_CoordinatorServiceServicer_to_server(Fixed(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(0)


def test_masks_from_one_frame_of_rsrp_beat_no_reuse_on_21_sectors():
    scenario = SECTORS.changed(propagation={"fading": "none"})
    masks = planned_masks(scenario)
    assert {db for mask in masks.values() for db in mask} == {0, None}
    with always_answering_with(masks) as address:
        planned = simulate(scenario, options_for(CLASS, Coordinator=address), 450, 100)
    plain = simulate(scenario, [], 200, 100)
    ours, theirs = (over_mobiles(np.array(each["mbps"])) for each in (planned, plain))
    assert ours["geomean_throughput_mbps"] > 1.3 * theirs["geomean_throughput_mbps"]
    assert ours["p5_throughput_mbps"] > 1.5 * theirs["p5_throughput_mbps"]
    assert np.mean(planned["mbps"]) > np.mean(plain["mbps"])
