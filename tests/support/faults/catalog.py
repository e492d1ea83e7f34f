"""Each fault, from start to end. Each returns how long coordination then took to resume.

All along, the rig's cells check that they have the right map for every frame.
"""

import signal
import socket

from tests.support.faults.rig import end, rig


async def the_coordinator_is_killed_and_restarted():
    async with rig() as r:
        await end(r.coordinator)
        await r.streak(coordinated=False)
        await r.start_coordinator()
        return await r.streak()


async def the_coordinator_starts_after_its_agents():
    async with rig(running=False) as r:
        await r.start_coordinator()
        return await r.streak()


async def the_coordinator_freezes():
    async with rig() as r:
        r.coordinator.send_signal(signal.SIGSTOP)
        await r.streak(coordinated=False)
        r.coordinator.send_signal(signal.SIGCONT)
        return await r.streak()


async def the_port_is_taken():
    async with rig(running=False) as r:
        with socket.create_server(("127.0.0.1", int(r.address.partition(":")[2]))):
            assert await (await r.launch_coordinator()).wait() == 1
            await r.streak(coordinated=False)
        await r.start_coordinator()
        return await r.streak()


async def an_agent_dies():
    async with rig() as r:
        rogue = await r.start_rogue("behaves")
        await r.until_metric("mobiles", 7)
        await end(rogue)
        return await r.streak()


async def an_agent_freezes():
    async with rig() as r:
        rogue = await r.start_rogue("behaves")
        await r.until_metric("mobiles", 7)
        rogue.send_signal(signal.SIGSTOP)
        await r.until_metric("silent_agents", 1)
        await r.streak()
        rogue.send_signal(signal.SIGCONT)
        resumed_s = await r.streak()
        await r.until_metric("mobiles", 7)
        return resumed_s


async def an_agent_stops_reading():
    async with rig() as r:
        rogue = await r.start_rogue("stops-reading")
        await r.until_metric("silent_agents", 1)
        await r.streak()
        await end(rogue)
        return await r.streak()


async def _refused(mode, *codes):
    async with rig() as r:
        rogue = await r.start_rogue(mode)
        assert (await rogue.stdout.readline()).decode().strip() in codes
        return await r.streak()


async def an_agent_floods():
    return await _refused("floods", "RESOURCE_EXHAUSTED", "OK")


async def an_agent_sends_garbage():
    return await _refused("garbage", "INVALID_ARGUMENT")


async def an_agent_names_a_far_future_frame():
    return await _refused("far-future", "OUT_OF_RANGE")


async def two_agents_claim_one_cell():
    return await _refused("claims-cell", "ALREADY_EXISTS")


async def two_cells_claim_one_mobile():
    async with rig() as r:
        rogue = await r.start_rogue("claims-mobile")
        assert b'"a-resident": id is already reported by cell "a"' in await rogue.stdout.readline()
        await r.streak()
        await end(rogue)
        return await r.streak()


async def a_watcher_stalls():
    async with rig() as r:
        rogue = await r.start_rogue("watches")
        await r.until_metric("unwatched_frames_total", 1)
        await r.streak()
        await end(rogue)
        return await r.streak()


FAULTS = {
    name.replace("_", " "): fault
    for name, fault in list(globals().items())
    if name.startswith(("the_", "an_", "a_", "two_"))
}
