"""The emulated base stations: one agent and one connection for each cell."""

import asyncio
from collections.abc import Sequence

from cellcut import Allocation, Frame, Roster, wire
from cellcut.selection import Selection
from cellcut_client.agent import Agent, SubchannelMap


class Stations:
    """Each agent sees the reports of its own cell only."""

    def __init__(self, roster: Roster, coordinator: str, lockstep: bool) -> None:
        self._roster = roster
        self._agents = [
            Agent(coordinator, [cell], subchannels=roster.subchannels, lockstep=lockstep)
            for cell in roster.cell_ids
        ]
        self._selections = [
            Selection(roster, roster.members.row(cell)) for cell in range(len(roster.cell_ids))
        ]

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

    def on_air(self, maps: Sequence[SubchannelMap]) -> Allocation:
        """What the network transmits when each cell follows the map that its agent got."""
        return wire.join_grants([m.message for m in maps], self._roster.members, self._roster)
