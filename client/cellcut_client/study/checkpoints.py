"""Keeps each finished batch of a study on disk, so that an interrupted study can go on."""

import hashlib
import json
import zlib
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cellcut.text.writing import write_file
from cellcut_client.figures.distribution import Distribution, Magnitudes
from cellcut_client.figures.totals import Totals
from cellcut_client.figures.traffic import TrafficTally
from cellcut_client.study.code_version import code_version
from cellcut_client.study.drops import Batch, Measurement, Measurements
from cellcut_server.scheduling.schemes import source_of

# All that a checkpoint may hold. It is JSON, and not a pickle, so that reading one runs no code.
_KINDS = {
    kind.__name__: kind for kind in (Measurement, Totals, Distribution, Magnitudes, TrafficTally)
}


class Checkpoints:
    """A file's name is a digest of all that its batch depends on, a user's scheme included."""

    def __init__(self, folder: Path, batches: list[Batch]) -> None:
        self._folder = folder / "unfinished"
        own = {name: each for batch in batches for name, each in batch.own.items()}
        sources = {
            name: own[name].digest if name in own else source_of(name)
            for name in {name for batch in batches for name in batch.schemes}
        }
        self._paths = []
        for batch in batches:
            schemes = [(name, sources[name]) for name in batch.schemes]
            text = repr(
                [
                    code_version(),
                    batch.scenario.model_dump_json(),
                    schemes,
                    batch.drops,
                    batch.detailed_drops,
                ]
            )
            self._paths.append(
                self._folder / f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.batch"
            )

    def load(self) -> dict[int, Measurements]:
        """By the number of the batch. A damaged file counts as missing."""
        found = {}
        for number, path in enumerate(self._paths):
            with suppress(OSError, ValueError, TypeError, KeyError, zlib.error):
                found[number] = json.loads(zlib.decompress(path.read_bytes()), object_hook=_decode)
        return found

    def save(self, number: int, measurements: Measurements) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        content = json.dumps(measurements, default=_encode).encode()
        write_file(self._paths[number], zlib.compress(content, 1))

    def remove(self) -> None:
        """Those of other studies in the same folder stay."""
        for path in self._paths:
            path.unlink(missing_ok=True)
        with suppress(OSError):
            self._folder.rmdir()


def _encode(value: Any) -> dict[str, Any]:
    if is_dataclass(value):
        return {"$kind": type(value).__name__, **vars(value)}
    return {"$array": value.tolist()}


def _decode(table: dict[str, Any]) -> Any:
    if "$array" in table:
        return np.array(table["$array"])
    return _KINDS[table.pop("$kind")](**table) if "$kind" in table else table
