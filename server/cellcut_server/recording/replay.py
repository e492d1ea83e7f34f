"""Runs a recording's frames through a scheme again."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import NamedTuple

from google.protobuf.message import DecodeError

from cellcut import Allocation, Frame, InputError, Roster, Weights
from cellcut.codec.grants.records import decode_grants, encode_grants
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.rosters import decode_roster
from cellcut.codec.settings import decode_settings
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2, recording_pb2
from cellcut_server.scheduling import Scheduler
from cellcut_server.scheduling.schemes import settings_of
from cellcut_server.scheduling.settings import Value


class Replayed(NamedTuple):
    epoch: int
    frame: int
    scheme: str
    allocation: Allocation  # the recorded one, if the scheme was revised and nothing is replaced
    problem: str  # as Scheduler.problem
    comparable: bool  # whether the scheme, its revision and all settings are the recording's
    revised: bool  # whether only the revision is another
    same: bool  # whether the scheme now makes the recorded allocation


def replay(
    records: Iterable[bytes],
    name: str,
    scheme: str | None = None,
    weights: str = "",
    settings: Mapping[str, Value] | None = None,
) -> Iterator[Replayed]:
    """scheme, weights, settings: replace the recorded ones. A scheme takes the settings it has."""
    player = _Player(scheme, weights, settings or {})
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
    def __init__(self, scheme: str | None, weights: str, settings: Mapping[str, Value]) -> None:
        self._scheme, self._weights, self._settings = scheme, weights, settings
        self._scheduler: Scheduler | None = None
        self._roster: Roster | None = None
        self._overdue: list[tuple[Frame, int]] = []  # frames whose answers came too late, or never

    def play(self, record: recording_pb2.Record) -> Replayed:
        if record.HasField("settings"):
            self._start(record.settings)
        if self._scheduler is not None and record.report.HasField("roster"):
            self._roster = decode_roster(record.report.roster, self._subchannels)
        if self._scheduler is None or self._roster is None:
            raise InputError("it comes before the settings and the roster")
        frame = ReportBytes.read(record.report, self._roster).frame()
        if record.stand_in and self._comparable:
            if record.stand_in == recording_pb2.STAND_IN_OVERDUE:
                self._overdue.append((frame, record.report.frame))
            allocation, same, problem = _recorded(record.grants, self._roster), True, ""
        else:
            allocation = self._schedule(self._scheduler, frame, record)
            same, problem = encode_grants(allocation) == record.grants, self._scheduler.problem
        if self._revised and self._scheme is None:
            allocation, problem = _recorded(record.grants, self._roster), ""
        return Replayed(
            record.epoch,
            record.report.frame,
            self._scheduler.name,
            allocation,
            problem,
            self._comparable,
            self._revised,
            same,
        )

    def _schedule(
        self, scheduler: Scheduler, frame: Frame, record: recording_pb2.Record
    ) -> Allocation:
        # Only now is it certain that the scheme did not hang in those, and it may remember them.
        while self._overdue:
            scheduler.schedule(*self._overdue.pop(0))
        # The search stops where the clock stopped it, whatever this machine's speed.
        hurried = record.HasField("looks") and self._comparable
        out_of_time = _out_of_time_after(record.looks) if hurried else None
        return scheduler.schedule(frame, record.report.frame, out_of_time)

    def _start(self, recorded: coordinator_pb2.Settings) -> None:
        if self._scheme is None and ":" in recorded.scheme:  # a file must not pick code to run
            raise InputError(f"it was made by {quoted(recorded.scheme)}; name that with --scheme")
        scheme, weights = self._scheme or recorded.scheme, Weights().replaced(recorded.weights)
        schema = settings_of(scheme)
        theirs = decode_settings(recorded.scheme_settings) if scheme == recorded.scheme else {}
        self._subchannels, self._roster, self._overdue = recorded.subchannels, None, []
        self._scheduler = now = Scheduler(
            scheme,
            seed=recorded.seed,
            weights=weights.updated(self._weights),
            symbols_per_grant=recorded.symbols_per_grant,
            settings={k: v for k, v in (theirs | dict(self._settings)).items() if k in schema},
        )
        # A setting that the recording lacks was at its default then.
        settings = schema.defaults | {k: v for k, v in theirs.items() if k in schema}
        unchanged = (scheme, now.weights, now.settings) == (recorded.scheme, weights, settings)
        self._comparable = unchanged and now.revision == recorded.scheme_revision
        self._revised = unchanged and not self._comparable


def _recorded(grants: coordinator_pb2.Grants, roster: Roster) -> Allocation:
    try:
        return Allocation.from_grants(roster, decode_grants(grants, roster))
    except (IndexError, ValueError):
        raise InputError("its grants do not fit its roster") from None
