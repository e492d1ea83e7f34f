"""One drop of a scenario."""

import numpy as np

from cellcut import Allocation, InputError, Roster, limits
from cellcut.arrays import Ints, Ragged
from cellcut_client.radio import geometry
from cellcut_client.radio.channel import Channel
from cellcut_client.radio.fading import PEDESTRIAN_B, Fading, doppler_hz
from cellcut_client.radio.ideal import IdealChannel
from cellcut_client.radio.precoded import PrecodedChannel
from cellcut_client.radio.sdma import propose_groups
from cellcut_client.radio.spectrum import subchannel_frequencies_hz
from cellcut_client.scenario import Scenario


class World:
    """Sites, mobiles and their channels: a function of scenario, drop and frame number alone."""

    def __init__(self, scenario: Scenario, drop: int = 0) -> None:
        self.scenario = scenario
        layout, carrier, propagation = scenario.layout, scenario.carrier, scenario.propagation
        seeds = np.random.SeedSequence(scenario.seed, spawn_key=[drop]).spawn(2)
        placing, scattering = map(np.random.default_rng, seeds)

        self.sites = geometry.hexagonal_sites(layout)  # [cell]
        self.positions, anchor = geometry.drop_mobiles(  # [mobile]
            self.sites, layout, scenario.mobiles, placing
        )
        self.offsets = geometry.offsets_from_sites(self.positions, self.sites, layout)
        self.distance_m = np.abs(self.offsets)  # [mobile, cell]
        self.roster = self._roster(anchor)

        # A mobile may stand at the foot of another cell's mast, where the formula does not hold.
        distance_km = np.maximum(self.distance_m, scenario.mobiles.min_distance_m) / 1000
        self.path_loss_db = (  # [mobile, cell]
            propagation.loss_at_1km_db + propagation.loss_per_decade_db * np.log10(distance_km)
        )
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
        if self.scenario.antennas.model == "precoded":
            steering = self._fading.steering
            taps = self._fading.taps(self._keys.ravel(), frame)
            taps = taps.reshape(*self._keys.shape, steering.shape[-1])
            taps *= np.sqrt(self._mean_gain)[..., None, None, None]
            return PrecodedChannel(self.roster, self.noise_mw, taps, steering)
        shape = (self.roster.subchannels, *self._mean_gain.shape)
        if self.scenario.propagation.fading == "none":
            gain = np.broadcast_to(self._mean_gain, shape).copy()
        else:
            gain = self._fading.power(self._keys.ravel(), self._mean_gain.ravel(), frame)
        return IdealChannel(self.roster, self.noise_mw, gain.reshape(shape))

    def warm_up(self) -> None:
        """Compile or load the radio's kernels now, instead of within the first frame."""
        silence = Allocation.from_subchannels(self.roster, np.full(len(self.roster), -1))
        self.channel().sinr_db(silence)

    def _roster(self, anchor: Ints) -> Roster:
        settings, power = self.scenario.mobiles, self.scenario.power
        mobiles, cells = self.distance_m.shape
        own = anchor[:, None] == np.arange(cells)
        edge = self.distance_m[own] > settings.center_radius_m
        neighbors = Ragged.from_mask((self.distance_m <= settings.neighbor_range_m) & ~own)
        if neighbors.lengths.max(initial=0) > limits.MAX_LISTED:
            raise InputError(
                f"a mobile has more than {limits.MAX_LISTED} neighbors; "
                "lower mobiles.neighbor_range_m"
            )
        return Roster(
            mobile_ids=_numbered("m", mobiles),
            cell_ids=_numbered("c", cells),
            anchor=anchor,
            neighbors=neighbors,
            edge=edge,
            power_dbm=np.where(edge, power.edge_dbm, power.center_dbm).astype(np.float32),
            sdma_with=propose_groups(
                anchor, np.angle(self.offsets[own], deg=True), self.scenario.sdma
            ),
            wideband_cells=Ragged.empty(mobiles),
            subband_cells=Ragged.empty(mobiles),
            antennas=np.full(cells, self.scenario.antennas.transmit),
            allowed=np.ones((cells, self.scenario.carrier.subchannels), bool),
        )


def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    """Padded with zeros, so that ids sort as their numbers do."""
    width = len(str(count - 1))
    return tuple(f"{prefix}{number:0{width}}" for number in range(count))
