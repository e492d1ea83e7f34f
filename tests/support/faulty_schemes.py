"""Users' schemes, as they may go wrong."""

import time

from cellcut.local.max_snr import Local


class Scripted:
    """Answers with whatever the test has put in `answer`."""

    answer = None

    def schedule(self, frame, rng):
        return Scripted.answer(frame)


class FailsEveryOtherFrame:
    frames = 0

    def schedule(self, frame, rng):
        print("chatter that must not reach standard output")
        self.frames += 1
        if self.frames % 2:
            raise ValueError("odd frame")
        return Local().schedule(frame)


class Slow:
    def schedule(self, frame, rng):
        time.sleep(0.05)
        return Local().schedule(frame)
