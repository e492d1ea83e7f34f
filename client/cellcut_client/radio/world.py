"""One drop of a scenario."""

import numpy as np

from cellcut import Frame, limits
from cellcut.arrays import Singles
from cellcut.derivation import reportable
from cellcut_client.radio.channel.base import Channel
from cellcut_client.radio.channel.fading import PROFILES, Fading, doppler_hz
from cellcut_client.radio.channel.ideal import IdealChannel
from cellcut_client.radio.channel.precoded import PrecodedChannel
from cellcut_client.radio.channel.spectrum import subchannel_frequencies_hz
from cellcut_client.radio.mobiles.placement import Placement, Placements
from cellcut_client.radio.mobiles.rostering import classes_of
from cellcut_client.radio.mobiles.rsrp import rsrp_report
from cellcut_client.radio.mobiles.sampling import SampledPlacements
from cellcut_client.radio.propagation.random_fields import Keys, hash_seeds, link_keys
from cellcut_client.radio.topology.measured import MeasuredNetwork
from cellcut_client.radio.topology.network import Network
from cellcut_client.scenario import Scenario


class World:
    """Cells, mobiles and their channels: a function of scenario, drop and frame number alone."""

    def __init__(self, scenario: Scenario, drop: int = 0) -> None:
        limits.check_count(drop, "drop", 0, 2**63 - 1)
        self.scenario = scenario
        self.drop = drop
        self.network = (MeasuredNetwork if scenario.samples else Network)(scenario)
        self.classes = classes_of(scenario, self.rng("classes"))  # [mobile]
        self.placements = (
            SampledPlacements(scenario, self.network, self.classes, self.rng("placing"))
            if isinstance(self.network, MeasuredNetwork)
            else Placements(scenario, self.network, self.classes, self.rng("placing"))
        )
        self.roster = self.placements.first.roster  # at frame 0
        # Several runs ask for the same frame, and a delayed report for an earlier one.
        self._channels: dict[int, Channel] = {}
        self._report: tuple[int, Frame] | None = None
        self._rsrp: tuple[int, Placement, Frame] | None = None
        self._keys: tuple[Placement, Keys] | None = None

        antennas, carrier, scattering = scenario.antennas, scenario.carrier, self.rng("fading")
        pairs = (antennas.receive, antennas.transmit) if antennas.model == "precoded" else (1, 1)
        self._mobile_seeds = hash_seeds((len(self.roster), 1, *pairs), scattering)
        self._cell_seeds = hash_seeds((len(self.network), 1, 1), scattering)
        self._fading = None
        if profile := PROFILES.get(scenario.propagation.fading):
            doppler = doppler_hz(scenario.mobiles.speed_kmh, carrier.frequency_ghz)
            frequencies_hz = subchannel_frequencies_hz(carrier)
            self._fading = Fading(profile, frequencies_hz, doppler * carrier.frame_ms / 1e3)

    def rng(self, purpose: str, frame: int = 0) -> np.random.Generator:
        """Random numbers of their own for each purpose and frame of this drop."""
        key = [self.drop, int(frame) % 2**64, *purpose.encode()]
        return np.random.default_rng(np.random.SeedSequence(self.scenario.seed, spawn_key=key))

    def channel(self, frame: int = 0) -> Channel:
        """The true channel in this frame."""
        return self._channel(self.placements.at(frame), frame)

    def report(self, frame: int = 0) -> Frame:
        """What the base stations know of the channel in this frame: as late and as wrong as set."""
        if self.scenario.reports_rsrp:
            return self._rsrp_report(frame)
        if self._report is None or self._report[0] != frame:
            measured_in = frame - self.scenario.reports.delay_frames
            exact = self._channel(self.placements.at(frame), measured_in).report()
            wideband, subband = exact.wideband_inr_db, exact.subband_inr_db
            self._report = (
                frame,
                Frame(
                    exact.roster,
                    self.measured(exact.snr_db, measured_in, "snr"),
                    None if wideband is None else self.measured(wideband, measured_in, "inr"),
                    None if subband is None else self.measured(subband, measured_in, "inr"),
                ),
            )
        return self._report[1]

    def _rsrp_report(self, frame: int) -> Frame:
        """It has no CQI, which depends on what the other cells send."""
        feedback, carrier = self.scenario.feedback, self.scenario.carrier
        period = carrier.period_frames(feedback.rsrp_period_ms)
        measured_in = (frame - carrier.frames_in(feedback.rsrp_delay_ms)) // period * period
        now = self.placements.at(frame)
        if self._rsrp is None or self._rsrp[:2] != (measured_in, now):
            then, rng = self.placements.shortly_before(measured_in), self.rng("rsrp", measured_in)
            self._rsrp = measured_in, now, rsrp_report(self.scenario, now, then, rng)
        return self._rsrp[2]

    def measured(self, true_db: Singles, frame: int, kind: str) -> Singles:
        """With measurement error: independent for each value, frame and kind of measurement."""
        error_db = self.scenario.reports.error_db
        if not error_db:
            return true_db
        errors = self.rng(kind, frame).standard_normal(true_db.shape, np.float32)
        return reportable(true_db + error_db * errors)

    def _channel(self, placement: Placement, frame: int) -> Channel:
        """The fading of `frame`, on the links of `placement`."""
        if frame not in self._channels or self._channels[frame].placement is not placement:
            recent = range(frame - self.scenario.reports.delay_frames, frame + 1)
            self._channels = {k: kept for k, kept in self._channels.items() if k in recent}
            self._channels[frame] = self._make_channel(placement, frame)
        return self._channels[frame]

    def _make_channel(self, placement: Placement, frame: int) -> Channel:
        noise_mw = self.scenario.noise_mw
        if self._fading is None:
            return IdealChannel(placement, noise_mw, None)
        if self._keys is None or self._keys[0] is not placement:
            cell_seeds = self._cell_seeds[placement.reception.cells]
            self._keys = placement, link_keys(self._mobile_seeds, cell_seeds)
        keys = self._keys[1]
        fade = self._fading.at(keys.ravel(), int(frame))
        if self.scenario.antennas.model == "ideal":
            return IdealChannel(placement, noise_mw, fade)
        taps = fade.taps.reshape(*keys.shape, len(fade.re))
        taps *= np.sqrt(placement.reception.gain)[..., None, None, None]
        return PrecodedChannel(placement, noise_mw, taps, self._fading.steering)
