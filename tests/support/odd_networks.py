"""Legal networks that the emulated radio never makes, with an SINR model of their own."""

from dataclasses import dataclass

import numpy as np

from cellcut import Cell, Frame, Mobile

POWER_DBM = 30.0


@dataclass
class OddNetwork:
    """Cells on a ring. The last `foreign` ones have no agent, and send on most subchannels."""

    seed: int
    flat: bool = False
    foreign: int = 0
    masks: bool = False
    churn: bool = False  # mobiles come, go and move
    joint_transmission: bool = True
    cell_power_dbm: float | None = None
    levels: bool = True
    border_snr_db: float = 25.0
    subchannels: int = 9
    mobiles: int = 24

    def __post_init__(self):
        self._rng = rng = np.random.default_rng(self.seed)
        self._ours, count = 6, 6 + self.foreign
        self._sites = np.exp(2j * np.pi * rng.permutation(count) / count) * count / (2 * np.pi)
        self._places = self._drawn(self.mobiles)
        self._blocked = (rng.random((self._ours, self.subchannels)) < 0.3) & self.masks
        self._blocked[:, 0] = False
        self._foreign_sends = rng.random((self.foreign, self.subchannels)) < 0.7

    def _drawn(self, count):
        offsets = self._rng.uniform(0.1, 0.6, count) * np.exp(2j * np.pi * self._rng.random(count))
        return self._sites[self._rng.integers(self._ours, size=count)] + offsets

    def next_frame(self):
        """Returns the frame, and a function from its allocation to each grant's SINR in dB."""
        rng, present = self._rng, np.arange(self.mobiles)
        if self.churn:
            moved = rng.random(self.mobiles) < 0.03
            self._places[moved] = self._drawn(moved.sum())
            present = rng.permutation(present[rng.random(self.mobiles) < 0.7])
        distance = np.abs(self._places[present, None] - self._sites).clip(0.1)
        mean_db = self.border_snr_db - 37.6 * np.log10(distance / 0.5)
        shape = (*distance.shape, self.subchannels)
        fading = np.ones(shape) if self.flat else rng.exponential(size=shape)
        level = 10 ** (mean_db[..., None] / 10) * fading
        anchor = distance[:, : self._ours].argmin(axis=1)

        mobiles = []
        for k, (m, cell) in enumerate(zip(present, anchor, strict=True)):
            others = [c for c in np.argsort(distance[k]) if c != cell]
            neighbors = [str(c) for c in others if mean_db[k, c] > mean_db[k, cell] - 10]
            report = Mobile(
                f"m{m}",
                str(cell),
                10 * np.log10(level[k, cell]),
                neighbors,
                edge=bool(neighbors),
                power_dbm=POWER_DBM,
                inr_db={str(c): mean_db[k, c] for c in others[:3] if self.levels},
            )
            mobiles.append(report)
        settings = {"joint_transmission": self.joint_transmission, "power_dbm": self.cell_power_dbm}
        cells = [
            Cell(str(cell), blocked_subchannels=np.flatnonzero(blocked).tolist(), **settings)
            for cell, blocked in enumerate(self._blocked)
        ]

        def sinr_db(allocation):
            """Equations (2) and (3)."""
            sent = np.vstack([np.zeros(self._blocked.shape), self._foreign_sends])
            sent[anchor[allocation.mobile], allocation.subchannel] = 10 ** (
                (allocation.power_dbm - POWER_DBM) / 10
            )
            received = (
                level[allocation.mobile, :, allocation.subchannel] * sent.T[allocation.subchannel]
            )
            wanted = np.zeros(received.shape, bool)
            wanted[np.arange(len(allocation)), anchor[allocation.mobile]] = True
            wanted[allocation.partners.owners, anchor[allocation.partners.items]] = True
            signal = (received * wanted).sum(axis=1) / wanted.sum(axis=1)
            return 10 * np.log10(signal / (1 + (received * ~wanted).sum(axis=1)))

        return Frame.from_mobiles(mobiles, self.subchannels, cells), sinr_db
