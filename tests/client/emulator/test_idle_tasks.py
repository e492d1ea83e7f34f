import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cellcut_client.emulator import idle_tasks
from cellcut_client.emulator.idle_tasks import IdleTasks


def while_frames_run(work):
    between = IdleTasks()
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(between.call, work)
        while not answer.done():
            between.run_one()
        return answer.result()


def test_work_is_done_on_the_thread_of_the_frames_and_its_error_goes_to_the_caller(monkeypatch):
    monkeypatch.setattr(idle_tasks, "_LONGEST_WAIT_S", 30)
    assert while_frames_run(threading.get_ident) == threading.get_ident()
    with pytest.raises(ZeroDivisionError):
        while_frames_run(lambda: 1 / 0)


def test_without_frames_the_caller_does_the_work_itself_and_only_once():
    between, done = IdleTasks(), []
    between.call(lambda: done.append(1))
    between.run_one()
    assert done == [1]
