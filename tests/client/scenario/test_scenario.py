import pytest

from cellcut import InputError
from cellcut_client.radio import World
from cellcut_client.scenario import Scenario, builtin_scenarios, load_scenario
from tests.support.frames import EXAMPLES
from tests.support.schedulers import Scheduler


@pytest.mark.parametrize("name", [*builtin_scenarios(), *sorted(EXAMPLES.glob("*.toml"))], ids=str)
def test_on_every_shipped_scenario_bsc2_beats_blind(name):
    channel = World(load_scenario(name)).channel()
    blind, bsc2 = (Scheduler(s).schedule(channel.report()) for s in ("blind", "bsc2"))
    assert channel.sinr_db(bsc2).mean() > channel.sinr_db(blind).mean()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_changes_only_what_it_names(tmp_path, encoding):
    path = tmp_path / "s.toml"
    path.write_bytes("# Größe\r\n[layout]\r\ncell_radius_m = 600\r\n".encode(encoding))
    assert load_scenario(path) == Scenario().changed(layout={"cell_radius_m": 600.0})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[layout]\ncell_radius = 1", 'unknown key "cell_radius"; did you mean "cell_radius_m"?'),
        ("[mobile]\nper_cell = 1", 'did you mean "mobiles"?'),
        ("[mobiles]\nspeed = 1", 'did you mean "speed_kmh"?'),
        ("[weights]\nwb = 1", 'did you mean "w_b"?'),
        ("[weights]\nw_b = 'x'", "w_b must be a number"),
        ("[layout]\nsectors = 3\n[mobiles]\nneighbor_range_m = 9", "set edge_margin_db or"),
        ("[mobiles]\nedge_margin_db = 3", "would have no effect: distances decide"),
        ("[[cells]]\nid = 'a'\nlat = 1", "entry 1 of cells: give lat and lon, or else"),
        ("[[cells]]\nlat = 1\nlon = 1", "entry 1 of cells: id is missing"),
        ("[[cells]]\nid = 'a'\nlat = 91\nlon = 1", "entry 1 of cells: lat must be less"),
        ("[[cells]]\nid = 'a'\nlat = 1\nlon = 1\nazimuth = 1", 'did you mean "azimuth_deg"?'),
        ("[[cells]]\nid = 'a'\nlat = 1\nlon = 1\n" * 2, 'the id "a" appears 2 times'),
        ("[traffic]\nrate_mbps = 5", "would have no effect: set traffic.model"),
        ("[cells]\nid = 'a'", "write [[cells]] above"),
        ("[[hot_spots]]\nlat = 1\nlon = 1\nshare = 0.5", "since no cell has lat and lon"),
        ("[[hot_spots]]\neast_m = 1\nnorth_m = 1\nshare = 0.6\n" * 2, "add up to more than 1"),
        ("per_cell = 5", "per_cell belongs under [mobiles]"),
        ("[power]\nseed = 5", "seed belongs at the top"),
        ("mobiles = 5", "mobiles must be a table"),
        ("[mobiles]\nper_cell = -1", "mobiles.per_cell must be greater than or equal to 0, not -1"),
        ("[mobiles]\nper_cell = '5'", 'mobiles.per_cell must be a valid integer, not "5"'),
        ("[mobiles]\nregion = 'square'", 'must be "disc", "hexagon" or "coverage"'),
        ("[mobiles]\nspeed_kmh = nan", "mobiles.speed_kmh must be a finite number"),
        ("[mobiles]\nmin_distance_m = 800", "min_distance_m must be below 750"),
        ("[layout]\nrings = 20\n[mobiles]\nper_cell = 500", "too many to emulate"),
        ("version = 2\nnew_key = 1", "version is 2, but this cellcut reads version 1"),
        ("[carrier]\npermutation = 'pusc'\nsubchannels = 50", "needs 30 subchannels"),
        ("[sdma]\ngroup_size = 5", "exceeds antennas.transmit"),
        ("[antennas]\nmodel = 'precoded'\n[propagation]\nfading = 'none'", "need fading"),
        ("", "the file is empty"),
        ("version = '1'", 'version must be 1, not "1"'),
        ("[layout\n", "not valid TOML"),
        pytest.param("a = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_an_error_names_the_file_and_the_cause(tmp_path, text, message):
    path = tmp_path / "s.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=r"s\.toml: ") as error:
        load_scenario(path)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("name", "message"), [("papr", 'did you mean "paper"'), ("no.toml", "cannot read no.toml")]
)
def test_a_missing_scenario_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        load_scenario(name)
