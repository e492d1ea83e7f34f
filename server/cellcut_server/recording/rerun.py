"""The scheme that a recording is replayed with, and how it stands to the recorded one."""

from collections.abc import Mapping
from typing import NamedTuple

from cellcut import Frame, InputError, Roster, Weights
from cellcut.codec.report_bytes import ReportBytes
from cellcut.codec.rosters import decode_roster
from cellcut.codec.settings import decode_settings
from cellcut.text.phrases import quoted
from cellcut.v1 import coordinator_pb2 as pb
from cellcut_server.scheduling import Scheduler
from cellcut_server.scheduling.schemes import settings_of
from cellcut_server.scheduling.settings import Value

OUT_OF_ORDER = "it comes before the settings and the roster"


class Changes(NamedTuple):
    """What replaces the recorded choices."""

    scheme: str | None
    weights: str
    settings: Mapping[str, Value]


class Rerun:
    """Serves from one record with settings up to the next of its kind."""

    def __init__(self, recorded: pb.Settings, changes: Changes) -> None:
        if changes.scheme is None and ":" in recorded.scheme:  # a file must not pick code to run
            raise InputError(f"it was made by {quoted(recorded.scheme)}; name that with --scheme")
        scheme, weights = changes.scheme or recorded.scheme, Weights().replaced(recorded.weights)
        schema = settings_of(scheme)
        theirs = decode_settings(recorded.scheme_settings) if scheme == recorded.scheme else {}
        self.scheduler = now = Scheduler(
            scheme,
            seed=recorded.seed,
            weights=weights.updated(changes.weights),
            symbols_per_grant=recorded.symbols_per_grant,
            settings={k: v for k, v in (theirs | dict(changes.settings)).items() if k in schema},
        )
        # A setting that the recording lacks was at its default then.
        settings = schema.defaults | {k: v for k, v in theirs.items() if k in schema}
        unchanged = (scheme, now.weights, now.settings) == (recorded.scheme, weights, settings)
        self.comparable = unchanged and now.revision == recorded.scheme_revision
        self.revised = unchanged and not self.comparable  # only the revision is another
        self.shows_recorded = self.revised and changes.scheme is None
        self._subchannels = recorded.subchannels
        self._roster: Roster | None = None

    def frame_of(self, report: pb.Report) -> Frame:
        if report.HasField("roster"):
            self._roster = decode_roster(report.roster, self._subchannels)
        if self._roster is None:
            raise InputError(OUT_OF_ORDER)
        return ReportBytes.read(report, self._roster).frame()
