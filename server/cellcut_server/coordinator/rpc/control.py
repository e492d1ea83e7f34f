"""The calls that look at and retune a running coordinator."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from threading import Thread

from cellcut import InputError
from cellcut.codec.settings import decode_settings
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.coordinator.coordinator import Coordinator
from cellcut_server.recording.recorder import Recorder
from cellcut_server.scheduling import Scheduler
from cellcut_server.scheduling.schemes import time_budget
from cellcut_server.scheduling.settings import Value

log = logging.getLogger("cellcut.coordinator")


class Control:
    def __init__(
        self, coordinator: Coordinator, recorder: Recorder | None, budget_ms: float
    ) -> None:
        self._coordinator, self._recorder = coordinator, recorder
        self._first_scheme = coordinator.planner.scheduler.name
        self._budget_ms = budget_ms
        self._earlier_settings: dict[str, dict[str, Value]] = {}  # by scheme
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
            old = planner.scheduler
            self._earlier_settings[old.name] = old.settings
            scheme = request.scheme or old.name
            settings = self._earlier_settings.get(scheme, time_budget(scheme, self._budget_ms))
            make = partial(
                Scheduler,
                scheme,
                seed=old.seed,
                weights=old.weights.replaced(request.weights),
                symbols_per_grant=old.symbols_per_grant,
                settings=settings | decode_settings(request.scheme_settings),
            )
            ready: Future[Scheduler] = Future()
            # Not asyncio.to_thread: stopping would wait until a compilation had finished.
            Thread(target=_prepare, args=(ready, make), daemon=True).start()
            planner.use(new := await asyncio.wrap_future(ready))
        log.info("now serving %s with %s and %s", new.name, new.weights, quoted(new.settings))
        return pb.ConfigureResponse(settings=planner.settings)


def _prepare(ready: Future[Scheduler], make: Callable[[], Scheduler]) -> None:
    if not ready.set_running_or_notify_cancel():
        return
    try:
        scheduler = make()
        scheduler.warm_up()
    except Exception as error:
        ready.set_exception(error)
    else:
        ready.set_result(scheduler)
