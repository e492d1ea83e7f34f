"""An allocation: which mobile gets which subchannel, at what power."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellcut.arrays import Bools, Floats, Ints, Ragged, Singles
from cellcut.errors import InputError
from cellcut.roster import Roster
from cellcut.text.phrases import quoted


@dataclass(frozen=True)
class Grant:
    """One subchannel for one mobile, in plain values. The fields are those of the JSON form."""

    mobile: str
    cell: str
    subchannel: int
    power_dbm: float
    partners: tuple[str, ...] = ()  # the paper's C_m: mobiles whose anchors send jointly with it


@dataclass(frozen=True, eq=False)
class Allocation:
    """The grants of one frame as arrays. Mobiles are indices into the roster."""

    roster: Roster
    mobile: Ints  # [grant]
    subchannel: Ints  # [grant]
    power_dbm: Singles  # [grant]
    partners: Ragged  # grant -> mobiles

    @classmethod
    def from_subchannels(
        cls, roster: Roster, subchannel: Ints, partners: Ragged | None = None
    ) -> "Allocation":
        """One grant a mobile, at its nominal power.

        subchannel: [mobile], or -1 for an unserved mobile.
        partners: mobile -> mobiles.
        """
        subchannel = np.asarray(subchannel)
        if subchannel.shape != (len(roster),):
            raise InputError(
                f"{len(roster)} mobiles need a subchannel each, not {subchannel.shape}"
            )
        partners = Ragged.empty(len(roster)) if partners is None else partners
        everyone = cls(
            roster, np.arange(len(roster)), subchannel.copy(), roster.power_dbm.copy(), partners
        )
        served = subchannel >= 0
        return (
            everyone
            if np.count_nonzero(served) == len(roster)
            else everyone.take(np.flatnonzero(served))
        )

    @classmethod
    def from_grants(cls, roster: Roster, grants: Sequence[Grant]) -> "Allocation":
        """Raise InputError at a mobile that is not in the roster, or not of that cell."""
        index = roster.mobile_index
        for grant in grants:
            for mobile in (grant.mobile, *grant.partners):
                if mobile not in index:
                    raise InputError(f"a grant names {quoted(mobile)}, who is not in the frame")
            if grant.cell != roster.id_table[1, index[grant.mobile]]:
                raise InputError(
                    f"mobile {quoted(grant.mobile)}: {quoted(grant.cell)} is not its anchor"
                )
        return cls(
            roster,
            np.array([index[grant.mobile] for grant in grants], np.int64),
            np.array([operator.index(grant.subchannel) for grant in grants], np.int64),
            np.array([grant.power_dbm for grant in grants], np.float32),
            Ragged.from_rows([[index[other] for other in grant.partners] for grant in grants]),
        )

    def take(self, grants: Ints) -> "Allocation":
        columns = (self.mobile[grants], self.subchannel[grants], self.power_dbm[grants])
        return Allocation(self.roster, *columns, self.partners.take(grants))

    def joined(self, other: "Allocation") -> "Allocation":
        """The grants of both, which have one roster."""
        lengths = np.concatenate([self.partners.lengths, other.partners.lengths])
        return Allocation(
            self.roster,
            np.concatenate([self.mobile, other.mobile]),
            np.concatenate([self.subchannel, other.subchannel]),
            np.concatenate([self.power_dbm, other.power_dbm]),
            Ragged.from_lengths(
                lengths, np.concatenate([self.partners.items, other.partners.items])
            ),
        )

    def __len__(self) -> int:
        return len(self.mobile)

    @cached_property
    def power_mw(self) -> Floats:
        """[grant]"""
        return np.asarray(np.exp(self.power_dbm.astype(float) * (np.log(10) / 10)))

    def sent_mw(self) -> Floats:
        """[cell, subchannel]: the power that each cell sends."""
        allowed = self.roster.allowed
        place = self.roster.anchor[self.mobile] * allowed.shape[1] + self.subchannel
        sent_mw = np.bincount(place, self.power_mw, allowed.size).astype(float, copy=False)
        return sent_mw.reshape(allowed.shape)

    @property
    def served(self) -> Bools:
        """[mobile]: whether it has a grant."""
        served = np.zeros(len(self.roster), bool)
        served[self.mobile] = True
        return served

    @property
    def unserved(self) -> list[str]:
        return [self.roster.mobile_ids[mobile] for mobile in np.flatnonzero(~self.served)]

    @property
    def grants(self) -> list[Grant]:
        ids, anchors = self.roster.id_table
        partners = (ids[self.partners.row(grant)] for grant in range(len(self)))
        return named_grants(
            ids[self.mobile], anchors[self.mobile], self.subchannel, self.power_dbm, partners
        )


def named_grants(
    mobiles: Iterable[str],
    cells: Iterable[str],
    subchannels: Iterable[int],
    powers_dbm: Iterable[np.float32],
    partners: Iterable[Iterable[str]],
) -> list[Grant]:
    """Grants from their columns."""
    columns = zip(mobiles, cells, subchannels, powers_dbm, partners, strict=True)
    # By way of text, the float32 nearest to 31.2 reads 31.2 again, not 31.200000762939453.
    return [Grant(m, c, int(n), float(str(p)), tuple(others)) for m, c, n, p, others in columns]
