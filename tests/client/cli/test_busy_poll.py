"""On a made-up clock, so that the machine's load plays no part."""

import sys

import pytest

from cellcut_client.cli import busy_poll

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


class Machine:
    """Stands in for the event loop and the clocks. Each poll takes 1 ms."""

    def __init__(self):
        self.now_s = self.used_s = 0.0
        self.due = None

    def perf_counter(self):
        return self.now_s

    def process_time(self):
        return self.used_s

    def call_soon(self, callback):
        self.call_later(0, callback)

    def call_later(self, delay_s, callback):
        self.due = self.now_s + delay_s, callback

    def share_polled(self, seconds, our_share):
        end_s, polls = self.now_s + seconds, 0
        while self.due[0] < end_s:
            self.now_s, callback = self.due
            self.now_s, self.used_s = self.now_s + 1e-3, self.used_s + our_share * 1e-3
            callback()
            polls += 1
        return polls * 1e-3 / seconds


def test_it_polls_on_a_free_core_rests_on_a_shared_one_and_comes_back(monkeypatch):
    machine = Machine()
    monkeypatch.setattr(busy_poll, "time", machine)
    monkeypatch.setattr(busy_poll.asyncio, "get_running_loop", lambda: machine)
    busy_poll.start_polling()
    assert machine.share_polled(5, our_share=1) > 0.99
    assert machine.share_polled(20, our_share=0.5) < 0.03
    assert machine.share_polled(20, our_share=1) > 0.85
