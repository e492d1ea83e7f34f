"""Two cells that schedule by themselves, within a power plan.

Start `cellcut serve --scheme adaptive-sfr`, then: python examples/plan_agent.py
"""

import random
import sys

from cellcut import Mobile
from cellcut_client.agent import SyncPlanAgent


def measure():
    return [
        Mobile("u1", anchor=21, rsrp_dbm={21: -92, 47: -93}, cqi=random.randint(3, 6)),
        Mobile("u2", anchor=47, rsrp_dbm={47: -95, 21: -97}, cqi=random.randint(3, 6)),
        Mobile("u3", anchor=47, rsrp_dbm={47: -71, 21: -104}, cqi=random.randint(12, 15)),
    ]


def main(coordinator="127.0.0.1:50051"):
    # A simulator asks for lockstep and waits for each plan. A real cell does neither.
    with SyncPlanAgent(coordinator, cells=[21, 47], subchannels=6, lockstep=True) as agent:
        for frame in range(40):
            mobiles = measure()
            if frame % 20 == 0:
                agent.report(mobiles)
                print(agent.wait_for_plan().power_offset_db, agent.problem)
            grants = agent.schedule(mobiles).grants
        print(*grants, sep="\n")


main(*sys.argv[1:])
