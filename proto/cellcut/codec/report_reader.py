"""Reads the reports of one stream, and derives what an agent with RSRP and CQI leaves out."""

from dataclasses import replace
from typing import Any

import numpy as np

from cellcut import limits
from cellcut.codec.report_bytes import ReportBytes, as_frame
from cellcut.cqi import subband_of
from cellcut.derivation import DEFAULT_NOISE_DBM, mixed_up_units
from cellcut.errors import InputError
from cellcut.fields import DB_RANGE
from cellcut.frame import MEASUREMENTS, Frame
from cellcut.roster import Roster
from cellcut.roster_builder import build_roster
from cellcut.v1 import coordinator_pb2 as pb


class ReportReader:
    """A report that needs nothing derived stays the bytes that it came as."""

    def __init__(self, subchannels: int) -> None:
        self.warning = ""  # empty, or what the first report of the roster looked like
        self.take_roster(build_roster([], subchannels))

    def take_roster(self, roster: Roster) -> None:
        """For the reports from now on."""
        self._roster = self._derived = roster
        self._is_new = True
        self._lists_anchors = any(
            (cells.items == roster.anchor[cells.owners]).any()
            for cells in (roster.wideband_cells, roster.subband_cells)
        )

    def read(self, report: pb.Report) -> ReportBytes:
        """Raise InputError, naming the mobile and the field, if anything is wrong."""
        if report.rsrp_dbm or report.cqi or self._lists_anchors:
            found = ReportBytes.of(self._completed(report))
        else:
            found = ReportBytes.read(report, self._roster)
        if self._is_new:
            self._is_new, frame = False, found.frame()
            self.warning = mixed_up_units(frame.snr_db[: len(report.snr_db)], frame.rsrp_dbm)
        return found

    def _completed(self, report: pb.Report) -> Frame:
        roster = self._roster
        parts = {measured.name: getattr(report, measured.name) for measured in MEASUREMENTS}
        if not report.snr_db:
            parts["snr_db"] = np.zeros((len(roster), roster.subchannels), np.float32).tobytes()
        parts["cqi"] = self._by_subchannel(report.cqi)
        given = _without_idle_levels(as_frame(roster, list(parts.values())))
        given.check()
        noise_dbm = report.noise_dbm if report.HasField("noise_dbm") else DEFAULT_NOISE_DBM
        limits.check_number(noise_dbm, "noise_dbm", *DB_RANGE)
        lacking = (np.full(len(roster), not data) for data in (report.snr_db, report.noise_rise_db))
        frame = given.completed(next(lacking), next(lacking), noise_dbm)
        if not frame.roster.same_as(self._derived):  # else what was derived from it stays valid
            self._derived = frame.roster
        return replace(frame, roster=self._derived)

    def _by_subchannel(self, cqi: bytes) -> bytes:
        if not cqi:
            return cqi
        mobiles, subchannels = len(self._roster), self._roster.subchannels
        if not mobiles or len(cqi) % mobiles or len(cqi) > mobiles * subchannels:
            raise InputError(
                f"cqi holds {len(cqi)} values, but needs equally many, from 1 to {subchannels}, "
                f"for each of {mobiles} mobiles"
            )
        by_subband = np.frombuffer(cqi, np.int8).reshape(mobiles, -1)
        return by_subband[:, subband_of(subchannels, by_subband.shape[1])].tobytes()


def _without_idle_levels(frame: Frame) -> Frame:
    """Those are an RSRP that was not measured, and the anchor's among the interference."""
    roster = frame.roster
    lists: dict[str, Any] = {}
    arrays: dict[str, Any] = {}
    for measured in MEASUREMENTS:
        if measured.cells and (values := getattr(frame, measured.name)) is not None:
            cells = getattr(roster, measured.cells)
            if measured.name == "rsrp_dbm":
                kept = ~np.isnan(values)
            else:
                kept = cells.items != roster.anchor[cells.owners]
            lists[measured.cells] = cells.keep(kept)
            arrays[measured.name] = values[kept] if kept.any() else None
    return replace(frame, roster=replace(roster, **lists), **arrays)
