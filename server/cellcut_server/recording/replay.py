"""Runs a recording's frames through a scheme again."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import NamedTuple

from google.protobuf.message import DecodeError

from cellcut import Allocation, InputError, Roster, Weights
from cellcut.codec.grants.records import encode_grants
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.rosters import decode_roster
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2, recording_pb2
from cellcut_server.scheduling import Scheduler


class Replayed(NamedTuple):
    epoch: int
    frame: int
    scheme: str
    allocation: Allocation
    problem: str  # as Scheduler.problem
    comparable: bool  # whether the settings are those of the recording
    same: bool  # as the recorded allocation


def replay(
    records: Iterable[bytes], name: str, scheme: str | None = None, weights: str = ""
) -> Iterator[Replayed]:
    """scheme, weights: replace the recorded ones, as on the command line."""
    player = _Player(scheme, weights)
    for position, data in enumerate(records, start=1):
        try:
            replayed = player.play(recording_pb2.Record.FromString(data))
        except DecodeError:
            raise InputError(f"{name}: record {position} is not a cellcut.v1.Record") from None
        except InputError as error:
            raise InputError(f"{name}: record {position}: {error}") from None
        yield replayed


def _out_of_time_after(clock_checks: int) -> Callable[[], bool]:
    earlier = count()
    return lambda: next(earlier) >= clock_checks


class _Player:
    def __init__(self, scheme: str | None, weights: str) -> None:
        self._scheme, self._weights = scheme, weights
        self._scheduler: Scheduler | None = None
        self._roster: Roster | None = None

    def play(self, record: recording_pb2.Record) -> Replayed:
        if record.HasField("settings"):
            self._start(record.settings)
        if self._scheduler is not None and record.report.HasField("roster"):
            self._roster = decode_roster(record.report.roster, self._subchannels)
        if self._scheduler is None or self._roster is None:
            raise InputError("it comes before the settings and the roster")
        frame = ReportBytes.read(record.report, self._roster).frame()
        # The search stops where the clock stopped it, whatever this machine's speed.
        hurried = record.HasField("looks") and self._comparable
        out_of_time = _out_of_time_after(record.looks) if hurried else None
        allocation = self._scheduler.schedule(frame, record.report.frame, out_of_time)
        return Replayed(
            record.epoch,
            record.report.frame,
            self._scheduler.name,
            allocation,
            self._scheduler.problem,
            self._comparable,
            encode_grants(allocation) == record.grants,
        )

    def _start(self, settings: coordinator_pb2.Settings) -> None:
        if self._scheme is None and ":" in settings.scheme:  # a file must not pick code to run
            raise InputError(f"it was made by {quoted(settings.scheme)}; name that with --scheme")
        recorded = Weights().replaced(settings.weights)
        weights, scheme = recorded.updated(self._weights), self._scheme or settings.scheme
        self._comparable = (scheme, weights) == (settings.scheme, recorded)
        self._subchannels, self._roster = settings.subchannels, None
        self._scheduler = Scheduler(
            scheme,
            seed=settings.seed,
            weights=weights,
            symbols_per_grant=settings.symbols_per_grant,
        )
