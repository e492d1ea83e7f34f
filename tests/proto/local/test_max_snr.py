from collections import Counter
from itertools import permutations

import pytest
from hypothesis import given

from cellcut import Frame
from cellcut.local.max_snr import Local
from tests.support.frames import cell_of, frames


@given(frames())
def test_each_cell_gets_its_best_assignment(frame):
    allocation, rate = Local().schedule(frame), frame.rate().astype(float)
    best = 0.0
    for cell in frame.roster.serving_cells:
        mobiles = frame.roster.members.row(cell)
        choices = permutations(range(frame.subchannels), len(mobiles))
        best += max(rate[mobiles, choice].sum() for choice in choices)
    assert rate[allocation.mobile, allocation.subchannel].sum() == pytest.approx(best)


def test_a_mobile_keeps_its_place_in_the_queue_when_the_roster_changes():
    local, mobiles, served = Local(), cell_of("c", 7, subchannels=2), Counter()
    for _ in range(7):
        mobiles.reverse()
        allocation = local.schedule(Frame.from_mobiles(mobiles, 2))
        served.update(grant.mobile for grant in allocation.grants)
    assert served == {mobile.id: 2 for mobile in mobiles}
