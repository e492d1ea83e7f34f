"""One drop of a scenario."""

import numpy as np

from cellcut import Frame
from cellcut.arrays import Ints, Singles
from cellcut_client.radio import geometry
from cellcut_client.radio.channel import Channel, reportable
from cellcut_client.radio.fading import PEDESTRIAN_B, Fading, doppler_hz
from cellcut_client.radio.ideal import IdealChannel
from cellcut_client.radio.precoded import PrecodedChannel
from cellcut_client.radio.rostering import roster_of
from cellcut_client.radio.spectrum import subchannel_frequencies_hz
from cellcut_client.scenario import Scenario


class World:
    """Sites, mobiles and their channels: a function of scenario, drop and frame number alone."""

    def __init__(self, scenario: Scenario, drop: int = 0) -> None:
        self.scenario = scenario
        self.drop = drop
        # Several runs ask for the same frame, and a delayed report for an earlier one.
        self._channels: dict[int, Channel] = {}
        self._report: tuple[int, Frame] | None = None
        layout, carrier, propagation = scenario.layout, scenario.carrier, scenario.propagation
        seeds = np.random.SeedSequence(scenario.seed, spawn_key=[drop]).spawn(2)
        placing, scattering = map(np.random.default_rng, seeds)

        self.sites = geometry.hexagonal_sites(layout)  # [cell]
        self.positions, anchor = geometry.drop_mobiles(  # [mobile]
            self.sites, layout, scenario.mobiles, placing
        )
        self.offsets = geometry.offsets_from_sites(self.positions, self.sites, layout)
        self.distance_m = np.abs(self.offsets)  # [mobile, cell]

        # A mobile may stand at the foot of another cell's mast, where the formula does not hold.
        distance_km = np.maximum(self.distance_m, scenario.mobiles.min_distance_m) / 1000
        self.path_loss_db = (  # [mobile, cell]
            propagation.loss_at_1km_db + propagation.loss_per_decade_db * np.log10(distance_km)
        )
        self.roster = roster_of(scenario, anchor, self.offsets, self.path_loss_db)
        self.noise_mw = 10 ** (scenario.power.noise_dbm_per_hz / 10) * carrier.subchannel_width_hz
        self._mean_gain = (10 ** (-self.path_loss_db / 10)).astype(np.float32)
        antennas = scenario.antennas
        pairs = (antennas.receive, antennas.transmit) if antennas.model == "precoded" else ()
        self._keys = scattering.integers(2**32, size=self.distance_m.shape + pairs, dtype=np.uint32)
        self._fading = Fading(
            PEDESTRIAN_B,
            subchannel_frequencies_hz(carrier),
            doppler_hz(scenario.mobiles.speed_kmh, carrier.frequency_ghz) * carrier.frame_ms / 1e3,
        )

    def channel(self, frame: int = 0) -> Channel:
        if frame not in self._channels:
            recent = range(frame - self.scenario.reports.delay_frames, frame + 1)
            self._channels = {k: kept for k, kept in self._channels.items() if k in recent}
            self._channels[frame] = self._make_channel(frame)
        return self._channels[frame]

    def report(self, frame: int = 0) -> Frame:
        """What the base stations know of the channel in this frame: as late and as wrong as set."""
        if self._report is None or self._report[0] != frame:
            measured_in = frame - self.scenario.reports.delay_frames
            exact = self.channel(measured_in).report()
            wideband, subband = exact.wideband_inr_db, exact.subband_inr_db
            self._report = (
                frame,
                Frame(
                    self.roster,
                    self.measured(exact.snr_db, measured_in, "snr"),
                    None if wideband is None else self.measured(wideband, measured_in, "inr"),
                    None if subband is None else self.measured(subband, measured_in, "inr"),
                ),
            )
        return self._report[1]

    def measured(self, true_db: Singles, frame: int, kind: str) -> Singles:
        """With measurement error: independent for each value, frame and kind of measurement."""
        error_db = self.scenario.reports.error_db
        if not error_db:
            return true_db
        key = [self.drop, frame % 2**64, *kind.encode()]
        rng = np.random.default_rng(np.random.SeedSequence(self.scenario.seed, spawn_key=key))
        return reportable(true_db + error_db * rng.standard_normal(true_db.shape, np.float32))

    def halfway(self, mobiles: Ints, partners: Ints) -> geometry.Points:
        """From each mobile towards its partner. Across the wrap-around, that leads off the map."""
        cell = self.roster.anchor[partners]
        between = self.offsets[partners, cell] - self.offsets[mobiles, cell]
        return np.asarray(self.positions[mobiles] + between / 2)

    def _make_channel(self, frame: int) -> Channel:
        if self.scenario.antennas.model == "precoded":
            steering = self._fading.steering
            taps = self._fading.taps(self._keys.ravel(), frame)
            taps = taps.reshape(*self._keys.shape, steering.shape[-1])
            taps *= np.sqrt(self._mean_gain)[..., None, None, None]
            return PrecodedChannel(self.roster, self.noise_mw, self._mean_gain, taps, steering)
        shape = (self.roster.subchannels, *self._mean_gain.shape)
        if self.scenario.propagation.fading == "none":
            gain = np.broadcast_to(self._mean_gain, shape).copy()
        else:
            gain = self._fading.power(self._keys.ravel(), self._mean_gain.ravel(), frame)
        return IdealChannel(self.roster, self.noise_mw, self._mean_gain, gain.reshape(shape))
