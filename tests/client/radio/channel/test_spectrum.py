import numpy as np

from cellcut_client.radio import World
from cellcut_client.radio.channel.spectrum import pusc_subcarriers
from cellcut_client.scenario import load_scenario


def physical_cluster(subcarriers):
    return (subcarriers - 92 - (subcarriers > 512)) // 14


def test_pusc_uses_each_of_the_720_data_subcarriers_once():
    subcarriers = pusc_subcarriers()
    assert subcarriers.shape == (30, 24)
    assert len(set(subcarriers.flat) - {512}) == 720
    assert (subcarriers.min(), subcarriers.max()) == (92, 932)


def test_the_subchannels_of_a_major_group_share_its_clusters_evenly():
    groups = np.split(physical_cluster(pusc_subcarriers()), [6, 10, 16, 20, 26])
    assert [len(np.unique(group)) for group in groups] == [12, 8] * 3
    for group in groups:
        assert (np.sort(group) == np.sort(group[0])).all()
    # Physical clusters 59, 48 and 53 are logical clusters 0, 1 and 2.
    assert groups[0][0, :6].tolist() == [59, 59, 48, 48, 53, 53]


def test_pusc_evens_out_the_fading_between_subchannels():
    adjacent, pusc = (World(load_scenario(s)).channel().report().snr_db for s in ("paper", "pusc"))
    assert pusc.std(axis=1).mean() < adjacent.std(axis=1).mean() / 3
