import pytest
from hypothesis import given

from cellcut.local.max_snr import Local
from cellcut_server.scheduling.baselines.max_snr import CompiledLocal
from tests.support.frames import frames


@given(frames(masks=True))
def test_it_serves_the_same_mobiles_as_its_plain_twin_at_the_same_rate(frame):
    ours, plain = CompiledLocal().schedule(frame), Local().schedule(frame)
    rates = [frame.rate()[each.mobile, each.subchannel].sum() for each in (ours, plain)]
    assert ours.unserved == plain.unserved
    assert rates[0] == pytest.approx(rates[1], rel=1e-5, abs=1e-4)
