"""Joins the rows of one carrier into samples."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from cellcut_client.importing.measurements.places import Place
from cellcut_client.importing.measurements.shapes import NEAR_S
from cellcut_client.importing.measurements.values import Time


@dataclass(slots=True)
class Part:
    """A row, or the sample that it has begun."""

    file: int
    line: int
    stream: object  # only parts of one stream belong together: one device's, as a rule
    time: Time | None
    place: Place | None
    anchor: str | None
    rsrp_dbm: dict[str, float]
    cell_id: int
    joins: bool  # whether it may be a part of another row's sample
    may_serve: bool


Skip = Callable[[Part, str], None]


def joined(parts: Iterable[Part], skip: Skip) -> Iterator[Part]:
    """parts: by stream and time. Those without an anchor go to the nearest with one."""
    latest: Part | None = None
    waiting: deque[Part] = deque()  # since `latest`; the next anchor may be nearer
    strays = _Strays(skip)

    def settle(part: Part, following: Part | None) -> Iterator[Part]:
        nearest = min(latest, following, key=lambda sample: _distance(sample, part))
        if nearest is not None and _distance(nearest, part)[0] < NEAR_S:
            _add(nearest, part, skip)
        else:
            yield from strays.take(part)

    for part in parts:
        while waiting and (part.anchor or _distance(waiting[0], part)[0] >= NEAR_S):
            yield from settle(waiting.popleft(), part if part.anchor else None)
        if part.anchor is None:
            if _distance(latest, part) == (0, False):
                yield from settle(part, None)
            else:
                waiting.append(part)
        elif latest is not None and _goes_on(latest, part):
            _add(latest, part, skip)
        else:
            yield from [latest] if latest else ()
            latest = part
    for part in waiting:
        yield from settle(part, None)
    yield from [latest] if latest else ()
    yield from strays.finish()


def _distance(sample: Part | None, part: Part) -> tuple[float, bool]:
    """In seconds, and whether they were elsewhere. Without times, only one place is near."""
    if sample is None or sample.stream != part.stream:
        return math.inf, True
    elsewhere = sample.place != part.place and None not in (sample.place, part.place)
    if sample.time is None or part.time is None:
        is_same = sample.time is part.time and sample.place == part.place is not None
        return (0 if is_same else math.inf), elsewhere
    is_same_day = sample.time[0] == part.time[0]
    return (round(abs(sample.time[1] - part.time[1]), 6) if is_same_day else math.inf), elsewhere


def _goes_on(sample: Part, part: Part) -> bool:
    """Measurement reports often repeat the serving cell, in a row for each neighbor."""
    return (
        len(part.rsrp_dbm) == 2 <= len(sample.rsrp_dbm)
        and part.joins
        and part.time is not None
        and _distance(sample, part) == (0, False)
        and part.rsrp_dbm.items() & sample.rsrp_dbm.items() == {next(iter(sample.rsrp_dbm.items()))}
        and part.anchor == sample.anchor
        and len(part.rsrp_dbm.keys() - sample.rsrp_dbm.keys()) == 1
    )


def _add(sample: Part, part: Part, skip: Skip) -> None:
    """Of a neighbor's beams or repeated reports, the strongest counts."""
    levels = sample.rsrp_dbm
    news = {
        cell: dbm
        for cell, dbm in part.rsrp_dbm.items()
        if cell != sample.anchor and dbm > levels.get(cell, -math.inf)
    }
    if not news:
        skip(part, "it repeats a cell of its sample")
    levels |= news
    sample.place = sample.place or part.place


class _Strays:
    """The parts that no anchor is near. A scanner's make samples, served by the strongest cell."""

    def __init__(self, skip: Skip) -> None:
        self._skip = skip
        self._sweep: Part | None = None

    def take(self, part: Part) -> Iterator[Part]:
        if not part.may_serve:
            self._skip(part, "no serving cell was logged within a second of it")
            return
        sweep, gap = self._sweep, _distance(self._sweep, part)
        is_again = sweep is not None and not sweep.rsrp_dbm.keys().isdisjoint(part.rsrp_dbm)
        if sweep is None or gap[0] >= NEAR_S or (is_again and gap != (0, False)):
            yield from self.finish()
            self._sweep = part
        else:
            _add(sweep, part, self._skip)

    def finish(self) -> Iterator[Part]:
        if sweep := self._sweep:
            sweep.anchor = max(sweep.rsrp_dbm, key=sweep.rsrp_dbm.__getitem__)
            yield sweep
