"""The plans of other processes' cells, as learnt from the coordinator's watch stream."""

from cellcut import Plan, Roster
from cellcut.arrays import Ints
from cellcut.codec.plans import decode_plan
from cellcut.tls import Tls
from cellcut_client.emulator.following.watching import CALL_S, Call, Watch


class RemotePlans(Watch):
    """Keeps the latest plan, also without a coordinator, as those cells' own agents do."""

    _of_plans = True

    def __init__(self, roster: Roster, own_cells: Ints, target: str, tls: Tls | None) -> None:
        super().__init__(roster, own_cells, target, tls)
        self.plan: Plan | None = None
        self._subchannels, self._round = roster.subchannels, 0

    async def wait_for_round(self, number: int) -> None:
        """In lockstep, where no later round starts without us."""
        await self._wait_until(lambda: self._round == number, CALL_S)
        if self._round != number:
            raise ConnectionError(f"the coordinator at {self._target} shows no other cell's plan")

    async def _read(self, call: Call) -> None:
        async for response in call:
            if response.HasField("plan"):
                self.plan = decode_plan(response.plan, self._subchannels)
            self._round = response.round
            self._news.set()
