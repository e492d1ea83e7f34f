"""Which rows of a site list are wanted, and whether they belong together."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables import names, values
from cellcut_client.importing.tables.columns import column_number
from cellcut_client.importing.tables.sheet import Row

_SHOWN = 6


class Conditions:
    """COLUMN=VALUE. Those on one column are alternatives; those on different ones must all hold."""

    def __init__(self, header: list[str], conditions: Sequence[tuple[str, str]]) -> None:
        self._header = header
        self._wanted: dict[int, set[str]] = defaultdict(set)
        for name, value in conditions:
            self._wanted[column_number(header, name, "--where")].add(_comparable(value))
        self._seen: dict[int, Counter[str]] = {column: Counter() for column in self._wanted}

    def hold(self, row: Row) -> bool:
        for column, seen in self._seen.items():
            seen[row.values[column]] += 1
        return all(_comparable(row.values[k]) in wanted for k, wanted in self._wanted.items())

    def what_there_is(self) -> str:
        return "; ".join(
            f"{quoted(self._header[k])} has {_tally(seen)}" for k, seen in self._seen.items()
        )


class Mixture:
    """Counts the operators and the carriers among the rows."""

    def __init__(self, header: list[str]) -> None:
        self._header = header
        self._kinds = {
            k: kind for k, name in enumerate(header) if (kind := names.channel_kind(name))
        }
        self._seen: dict[int, Counter[str]] = {column: Counter() for column in self._kinds}
        self._spelling: dict[str, str] = {}

    def add(self, row: Row) -> None:
        for column, seen in self._seen.items():
            if value := row.values[column]:
                seen[self._spelling.setdefault(_comparable(value), value)] += 1

    def warnings(self) -> list[str]:
        return [
            f"{self._kinds[k]} are mixed: {quoted(self._header[k])} has {_tally(seen)}. They do "
            f"not interfere in reality, but here they will. Choose one, as in "
            f"--where {quoted(f'{self._header[k]}={seen.most_common(1)[0][0]}')}"
            for k, seen in self._seen.items()
            if len(seen) > 1
        ]


def _comparable(value: str) -> str:
    """Letter case, spacing and the way that a number is written make no difference."""
    if len(value) < 16:  # longer ones are ids, which a float would round
        with suppress(InputError):
            return repr(values.number(value))
    return " ".join(unicodedata.normalize("NFKC", value).casefold().split())


def _tally(seen: Counter[str]) -> str:
    listed = ", ".join(f"{quoted(value)} ({rows})" for value, rows in seen.most_common(_SHOWN))
    return listed + f" and {len(seen) - _SHOWN} more" * (len(seen) > _SHOWN)
