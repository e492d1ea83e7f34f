"""Which samples of a long log a scenario keeps: equally many of each cell, evenly spread."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping

MOST_SAMPLES = 10_000
_MOST_CHARACTERS = 2_000_000  # a scenario of that size opens in about a second


class Thinning:
    def __init__(self, served: Mapping[str, int], characters: int) -> None:
        """served: the samples of each cell. characters: of all samples."""
        self._served, self._seen, total = dict(served), Counter[str](), sum(served.values())
        room = min(MOST_SAMPLES, total * _MOST_CHARACTERS // characters)

        def kept_at(most: int) -> int:
            return sum(min(count, most) for count in served.values())

        self._most = max(bisect_right(range(1, MOST_SAMPLES + 1), room, key=kept_at), 1)

    @staticmethod
    def characters(levels: Mapping[str, float]) -> int:
        """About what a sample takes in a scenario's file."""
        return 80 + 13 * len(levels) + sum(map(len, levels))

    def keeps(self, cell: str) -> bool:
        """Asked for each of its samples in turn."""
        turn, count = self._seen[cell], self._served[cell]
        self._seen[cell] += 1
        return turn * self._most % count < self._most
