"""A base station with two mobiles. Start `cellcut serve`, then: python examples/agent.py"""

import asyncio
import random
import sys

from cellcut import Mobile
from cellcut_client.agent import Agent


async def main(coordinator="127.0.0.1:50051"):
    async with Agent(coordinator, cells=["roof"]) as agent:
        for _ in range(5):
            near, far = ([random.gauss(db, 5) for _ in range(agent.subchannels)] for db in (50, 35))
            subchannel_map = await agent.report(
                [
                    Mobile("near", anchor="roof", snr_db=near),
                    Mobile("far", anchor="roof", snr_db=far, neighbors=["c00"], edge=True),
                ]
            )
            for grant in subchannel_map.grants:
                print(subchannel_map.frame, subchannel_map.scheme, grant, subchannel_map.problem)
            await asyncio.sleep(0.005)


asyncio.run(main(*sys.argv[1:]))
