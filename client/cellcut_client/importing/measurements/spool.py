"""Keeps what a log's rows say on disk, so that a long log needs no more memory than a short one."""

import marshal
import sqlite3
from collections.abc import Iterator
from typing import Any

_BATCH = 2000


class Spool:
    """Of plain values. Its file is temporary, and has no name."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE item (file, device, day, seconds, north, east, value)")
        self._batch: list[tuple[object, ...]] = []

    def add(self, value: Any, *order: object) -> None:
        """order: its file, device, day, seconds, north and east."""
        self._batch.append((*(order or [None] * 6), marshal.dumps(value)))
        if len(self._batch) == _BATCH:
            self._flush()

    def read(self, *order: str) -> Iterator[Any]:
        """Sorted by these, and then as they were added."""
        self._flush()
        query = f"SELECT value FROM item ORDER BY {', '.join([*order, 'rowid'])}"
        return (marshal.loads(value) for (value,) in self._database.execute(query))

    def close(self) -> None:
        self._database.close()

    def _flush(self) -> None:
        self._database.executemany("INSERT INTO item VALUES (?, ?, ?, ?, ?, ?, ?)", self._batch)
        self._batch.clear()
