import time

from cellcut.codec.recording import RecordReader
from cellcut.v1.recording_pb2 import Record
from cellcut_server.recording.replay import replay
from cellcut_server.scheduling.joint.interference import InterferenceModel
from tests.support.network import bare_agents, coordinator


async def test_however_long_a_new_roster_takes_the_search_gets_to_work(monkeypatch, tmp_path):
    def slowly(*arguments, build=InterferenceModel.of):
        time.sleep(0.01)
        return build(*arguments)

    monkeypatch.setattr(InterferenceModel, "of", slowly)
    async with (
        coordinator("joint", budget_ms=2, record=tmp_path / "run") as at,
        bare_agents(at, "a") as (a,),
    ):
        for frame in range(3):
            await a.exchange(frame, [f"m{frame}"])
    with (tmp_path / "run").open("rb") as file:
        data = list(RecordReader(file, "f"))
    for record in map(Record.FromString, data):
        assert not record.HasField("looks") or record.looks > 0
    assert [frame.same for frame in replay(data, "f")] == [True] * 3
