"""A watch stream, from which an emulator learns what the cells of other processes do."""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar

import grpc
import numpy as np

from cellcut import Roster
from cellcut.arrays import Ints
from cellcut.net.channel import ATTEMPTS_A_CHANNEL, open_channel
from cellcut.tls import Tls
from cellcut.transport import answer_of
from cellcut.v1 import coordinator_pb2 as pb
from cellcut.v1.coordinator_pb2_grpc import CoordinatorServiceStub

log = logging.getLogger("cellcut.emulator")

CALL_S = 5.0
_RETRY_S = 0.1
Call = grpc.aio.UnaryStreamCall[Any, Any]


class Watch(ABC):
    """It reconnects by itself."""

    _of_plans: ClassVar[bool]

    def __init__(self, roster: Roster, own_cells: Ints, target: str, tls: Tls | None) -> None:
        self._target, self._tls = target, tls
        self._remote = roster.managed.copy()
        self._remote[own_cells] = False
        self._cell_ids = {roster.cell_ids[cell] for cell in np.flatnonzero(self._remote)}
        self._subscribed, self._news = asyncio.Event(), asyncio.Event()
        self._task = asyncio.create_task(self._follow())

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])

    async def wait_for_all(self) -> None:
        """Return once every other cell of the scenario has an agent, or ours are outdated."""
        announced = False
        while True:
            async with open_channel(self._target, self._tls) as channel:
                call = CoordinatorServiceStub(channel).Status(pb.StatusRequest(), timeout=CALL_S)
                status = await answer_of(call, self._target, self._tls)
            if status.makes_plans != self._of_plans:
                return
            # An emulator whose agents are of the other kind is about to replace them.
            missing = self._cell_ids.difference(
                *(agent.cells for agent in status.agents if agent.plans == self._of_plans)
            )
            if not missing and self._subscribed.is_set():
                return
            if missing and not announced:
                announced = True
                log.info(
                    "waiting for the agents of %d cells, such as %s, to ask for %s",
                    *(len(missing), min(missing), "plans" if self._of_plans else "maps"),
                )
            await asyncio.sleep(_RETRY_S)

    @abstractmethod
    async def _read(self, call: Call) -> None:
        """Take in the responses, and set `_news` after each."""

    async def _wait_until(self, condition: Callable[[], bool], timeout_s: float) -> None:
        """Or until the stream ends."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while self._subscribed.is_set() and not condition():
                    self._news.clear()
                    await self._news.wait()

    async def _follow(self) -> None:
        while True:
            async with open_channel(self._target, self._tls) as channel:
                stub = CoordinatorServiceStub(channel)
                for _ in range(ATTEMPTS_A_CHANNEL):
                    await self._attempt(
                        stub.WatchPlans(pb.WatchPlansRequest())
                        if self._of_plans
                        else stub.Watch(pb.WatchRequest())
                    )
                    await asyncio.sleep(_RETRY_S)

    async def _attempt(self, call: Call) -> None:
        try:
            await call.wait_for_connection()
            self._subscribed.set()
            await self._read(call)
        except grpc.aio.AioRpcError as error:
            if error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED:
                log.warning("cannot watch the other cells: %s", error.details())
                await asyncio.sleep(CALL_S)
        finally:
            call.cancel()
            self._subscribed.clear()
            self._news.set()
