"""The calls that look at and retune a running coordinator."""

import asyncio
import logging
from concurrent.futures import Future
from threading import Thread

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.coordinator import Coordinator
from cellcut_server.recording.recorder import Recorder
from cellcut_server.scheduling import Scheduler

log = logging.getLogger("cellcut.coordinator")


class Control:
    def __init__(self, coordinator: Coordinator, recorder: Recorder | None) -> None:
        self._coordinator, self._recorder = coordinator, recorder
        self._first_scheme = coordinator.planner.scheduler.name
        self._one_at_a_time = asyncio.Lock()

    def status(self) -> pb.StatusResponse:
        coordinator = self._coordinator
        agents = [
            pb.AgentStatus(
                cells=sorted(member.cells),
                mobiles=0 if member.report is None else len(member.report.roster),
                missed_frames=member.missed,
                live=member.live,
            )
            for member in coordinator.barrier.members
        ]
        return pb.StatusResponse(
            settings=coordinator.planner.settings,
            epoch=coordinator.epoch,
            next_frame=coordinator.barrier.next_frame,
            agents=agents,
            recording=self._recorder is not None and self._recorder.active,
        )

    async def configure(self, request: pb.ConfigureRequest) -> pb.ConfigureResponse:
        """The new scheme is made ready beside the old one, which serves until then."""
        if ":" in request.scheme and request.scheme != self._first_scheme:
            raise InputError(
                f"a running coordinator imports no module on request ({quoted(request.scheme)}); "
                "install it with an entry point, or start serve with it"
            )
        planner = self._coordinator.planner
        async with self._one_at_a_time:
            ready: Future[Scheduler] = Future()
            # Not asyncio.to_thread: stopping would wait until a compilation had finished.
            Thread(target=_prepare, args=(ready, planner.scheduler, request), daemon=True).start()
            planner.use(await asyncio.wrap_future(ready))
        log.info("now serving %s with %s", planner.scheduler.name, planner.scheduler.weights)
        return pb.ConfigureResponse(settings=planner.settings)


def _prepare(ready: Future[Scheduler], old: Scheduler, request: pb.ConfigureRequest) -> None:
    if not ready.set_running_or_notify_cancel():
        return
    try:
        scheduler = Scheduler(
            request.scheme or old.name,
            seed=old.seed,
            weights=old.weights.replaced(request.weights),
            symbols_per_grant=old.symbols_per_grant,
        )
        scheduler.warm_up()
    except Exception as error:
        ready.set_exception(error)
    else:
        ready.set_result(scheduler)
