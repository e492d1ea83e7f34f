"""The emulated base stations: one agent and one connection for each cell."""

import asyncio
from collections.abc import Mapping, Sequence

from cellcut import Allocation, Frame, Roster, wire
from cellcut.arrays import Ints
from cellcut.selection import Selection
from cellcut.tls import Tls
from cellcut_client.agent import Agent, SubchannelMap


class Stations:
    """Each agent sees the reports of its own cell only."""

    def __init__(
        self, roster: Roster, cells: Ints, coordinator: str, lockstep: bool, tls: Tls | None = None
    ) -> None:
        self._roster = roster
        self._mobiles = roster.members.take(cells)
        self._agents = [
            Agent(
                coordinator,
                [roster.cell_ids[cell]],
                subchannels=roster.subchannels,
                lockstep=lockstep,
                tls=tls,
            )
            for cell in cells
        ]
        self._selections = [Selection(roster, roster.members.row(cell)) for cell in cells]

    async def connect(self, timeout_s: float) -> None:
        """Raise the first agent's ConnectionError, if any. Agents keep trying after that."""
        attempts = (agent.connect(timeout_s) for agent in self._agents)
        for outcome in await asyncio.gather(*attempts, return_exceptions=True):
            if outcome is not None:
                raise outcome

    async def close(self) -> None:
        await asyncio.gather(*(agent.close() for agent in self._agents))

    @property
    def next_frame(self) -> int:
        return max(agent.next_frame for agent in self._agents)

    async def report(
        self, report: Frame, number: int, timeout_s: float | None
    ) -> list[SubchannelMap]:
        """Have every agent report its part of the frame, and wait for all of their maps."""
        pending = [
            agent.report(selection.of(report), frame=number, timeout_s=timeout_s)
            for agent, selection in zip(self._agents, self._selections, strict=True)
        ]
        return [await subchannel_map for subchannel_map in pending]

    def on_air(
        self, maps: Sequence[SubchannelMap], index: Mapping[str, int] | None = None
    ) -> Allocation:
        """What these cells transmit when each follows the map that its agent got.

        index: where partners are in the roster, if they are not all under their own ids.
        """
        messages = [subchannel_map.message for subchannel_map in maps]
        return wire.join_grants(
            messages, self._mobiles, self._roster, index or self._roster.mobile_index
        )
