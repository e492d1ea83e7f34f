"""Runs a recording's frames and rounds through a scheme again."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import NamedTuple

from google.protobuf.message import DecodeError

from cellcut import Allocation, Frame, InputError, Plan, Roster
from cellcut.codec.grants.records import decode_grants, encode_grants
from cellcut.codec.plans import decode_plan, encode_plan
from cellcut.v1 import coordinator_pb2, recording_pb2
from cellcut_server.recording.rerun import OUT_OF_ORDER, Changes, Rerun
from cellcut_server.scheduling.settings import Value


class Replayed(NamedTuple):
    """A frame with its allocation, or a round with its plan."""

    epoch: int
    number: int
    scheme: str
    result: Allocation | Plan  # the recorded one, if the scheme was revised and nothing is replaced
    problem: str  # as Scheduler.problem
    comparable: bool  # whether the scheme, its revision and all settings are the recording's
    revised: bool  # whether only the revision is another
    same: bool  # whether the scheme now gives the recorded result


def replay(
    records: Iterable[bytes],
    name: str,
    scheme: str | None = None,
    weights: str = "",
    settings: Mapping[str, Value] | None = None,
) -> Iterator[Replayed]:
    """scheme, weights, settings: replace the recorded ones. A scheme takes the settings it has."""
    changes = Changes(scheme, weights, settings or {})
    players: dict[type[_Frames | _Rounds], _Frames | _Rounds] = {}
    for position, data in enumerate(records, start=1):
        try:
            record = recording_pb2.Record.FromString(data)
            kind = _Rounds if record.HasField("round") else _Frames
            if record.HasField("settings"):
                players[kind] = kind(record.settings, changes)
            if kind not in players:
                raise InputError(OUT_OF_ORDER)
            replayed = players[kind].play(record)
        except DecodeError:
            raise InputError(f"{name}: record {position} is not a cellcut.v1.Record") from None
        except InputError as error:
            raise InputError(f"{name}: record {position}: {error}") from None
        yield replayed


class _Player(Rerun):
    def _replayed(
        self, epoch: int, number: int, result: Allocation | Plan, same: bool, problem: str = ""
    ) -> Replayed:
        name = self.scheduler.name
        return Replayed(epoch, number, name, result, problem, self.comparable, self.revised, same)


class _Frames(_Player):
    def __init__(self, recorded: coordinator_pb2.Settings, changes: Changes) -> None:
        super().__init__(recorded, changes)
        self._overdue: list[tuple[Frame, int]] = []  # frames whose answers came too late, or never
        self._plan: Plan | None = None  # under other settings, the scheme makes its own

    def play(self, record: recording_pb2.Record) -> Replayed:
        frame, number = self.frame_of(record.report), record.report.frame
        if (
            record.HasField("plan")
            and self.scheduler.makes_plans
            and (self.comparable or self.revised)
        ):
            self._plan = decode_plan(record.plan, frame.subchannels)
        if record.stand_in and self.comparable:
            if record.stand_in == recording_pb2.STAND_IN_OVERDUE:
                self._overdue.append((frame, number))
            same = True
        else:
            allocation = self._schedule(frame, record)
            same = encode_grants(allocation) == record.grants
            if not self.shows_recorded:
                return self._replayed(
                    record.epoch, number, allocation, same, self.scheduler.problem
                )
        return self._replayed(record.epoch, number, _recorded(record.grants, frame.roster), same)

    def _schedule(self, frame: Frame, record: recording_pb2.Record) -> Allocation:
        # Only now is it certain that the scheme did not hang in those, and it may remember them.
        while self._overdue:
            self.scheduler.schedule(*self._overdue.pop(0))
        # The search stops where the clock stopped it, whatever this machine's speed.
        hurried = record.HasField("looks") and self.comparable
        out_of_time = _out_of_time_after(record.looks) if hurried else None
        return self.scheduler.schedule(frame, record.report.frame, out_of_time, self._plan)


class _Rounds(_Player):
    _recorded: Plan | None = None

    def play(self, record: recording_pb2.Record) -> Replayed:
        frame, number = self.frame_of(record.round.report), record.round.report.frame
        if record.round.HasField("plan"):
            self._recorded = decode_plan(record.round.plan, frame.subchannels)
        if (recorded := self._recorded) is None:
            raise InputError("it comes before the first plan")
        if self.scheduler.makes_plans:
            if record.round.HasField("adopted"):
                self.scheduler.adopt(decode_plan(record.round.adopted, frame.subchannels))
            plan = self.scheduler.plan(frame, number).of_cells(recorded.cell_ids)
        else:
            plan = Plan.full_power(recorded.cell_ids, frame.subchannels)
        same = encode_plan(plan) == encode_plan(recorded)
        if self.shows_recorded:
            return self._replayed(record.epoch, number, recorded, same)
        return self._replayed(record.epoch, number, plan, same, self.scheduler.problem)


def _out_of_time_after(clock_checks: int) -> Callable[[], bool]:
    earlier = count()
    return lambda: next(earlier) >= clock_checks


def _recorded(grants: coordinator_pb2.Grants, roster: Roster) -> Allocation:
    try:
        return Allocation.from_grants(roster, decode_grants(grants, roster))
    except (IndexError, ValueError):
        raise InputError("its grants do not fit its roster") from None
