"""Cells that schedule by themselves within a plan."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from cellcut import Frame, InputError, Plan
from cellcut_client.emulator.following.follower import Follower, Sent, Setup
from cellcut_client.emulator.following.remote_plans import RemotePlans
from cellcut_client.emulator.stations import PlanStations, Update
from cellcut_client.radio.backhaul import DelayLine

# Of the event loop in each frame, for an emulation that never gets to sleep. A message needs a few.
_TURNS = 4


class _InForce(NamedTuple):
    plan: Plan | None  # of all cells; None while those of other processes are not known
    heard: int | None  # the frame of our agents' oldest update; None if one has no valid plan


class PlanFollower(Follower):
    """No frame waits for the coordinator, except in lockstep.

    The cells of other processes are scheduled here too, within the plans that they got.
    """

    def __init__(self, setup: Setup, first_frame: int) -> None:
        roster, scenario = setup.world.roster, setup.world.scenario
        if setup.is_split and scenario.mobiles.moving and not setup.lockstep:
            raise InputError(
                "the coordinator's scheme makes plans, and those have no frame clock: emulators "
                "with --cells would disagree on where mobiles have moved. Use --clock lockstep"
            )
        self._stations = PlanStations(
            *(roster, setup.agents, setup.coordinator, setup.lockstep, setup.tls),
            scenario.carrier.symbols_per_grant,
        )
        self._remote = None
        if setup.is_split:
            self._remote = RemotePlans(roster, setup.cells, setup.coordinator, setup.tls)
        super().__init__(setup, self._stations, self._remote)
        self._first_frame, self._line = first_frame, DelayLine[_InForce]()
        self._schedule = setup.schemes.start(setup.schemes.within_plans)
        self._full_power = Plan.full_power(roster.cell_ids, roster.subchannels)
        self._updates: Sequence[Update | None] = [None] * len(setup.agents)
        self._heard = [first_frame] * len(setup.agents)  # the frame of each one's latest update
        self._remote_plan: Plan | None = None

    @property
    def is_outdated(self) -> bool:
        return self._stations.denied_plans

    async def frame(self, report: Frame, number: int, timeout_s: float | None) -> Sent:
        if number % self._setup.world.scenario.report_period_frames == 0 or (
            number == self._first_frame
        ):
            self._stations.report(report)
            if self._setup.lockstep:
                answered_in = await self._stations.wait_for_plans()
                if self._remote is not None:
                    await self._remote.wait_for_round(answered_in)
        for _ in range(_TURNS):
            await asyncio.sleep(0)
        self._take_news(number)

        (plan, heard), _ = self._line.newest(number) or (_InForce(self._full_power, None), 0)
        allocation = None if plan is None else self._schedule(report, number, plan=plan)
        age = None if heard is None else number - heard
        return Sent(allocation, self._stations.scheme, age, plan=plan)

    def _take_news(self, number: int) -> None:
        """Whatever has reached the agents goes into the scenario's backhaul."""
        updates = self._stations.updates()
        remote_plan = None if self._remote is None else self._remote.plan
        if updates == self._updates and remote_plan is self._remote_plan:
            return
        for agent, (update, earlier) in enumerate(zip(updates, self._updates, strict=True)):
            if update != earlier:
                self._heard[agent] = number
        self._updates, self._remote_plan = updates, remote_plan

        plan: Plan | None = self._full_power  # when our plans have expired, so have the others'
        if self._remote is not None and any(update.valid for update in updates):
            plan = remote_plan
        for update in updates:
            plan = plan and plan.updated(update.plan)
        heard = min(self._heard) if all(update.valid for update in updates) else None
        delay = self._setup.world.scenario.backhaul_frames
        self._line.send(_InForce(plan, heard), number, delay)
