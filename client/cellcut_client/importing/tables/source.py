"""A file's bytes, which can be read again and again, also where they are packed or piped."""

import gzip
import lzma
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut.text.reading import open_file
from cellcut_client.importing.tables.sheet import MAX_BYTES

_CHUNK_BYTES = 2**20
_DAMAGE = (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Source:
    opener: Callable[[], AbstractContextManager[Any]]
    most_bytes: int

    @classmethod
    def of(cls, path: Path, most_bytes: int) -> "Source":
        """Unpacked, if it is gzipped. "-" is standard input."""
        if str(path) != "-" and path.is_file():
            check_size(path.stat().st_size, most_bytes)
            source = cls(partial(open_file, path), most_bytes)
        else:
            pipe = sys.stdin.buffer if str(path) == "-" else open_file(path)
            source = cls(lambda: pipe, most_bytes)._kept()
        if source.start().startswith(b"\x1f\x8b"):
            return replace(source, opener=partial(source._unpacked, gzip.open))
        return source

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except _DAMAGE as error:
            raise InputError(f"the archive or workbook is damaged: {quoted(str(error))}") from None

    def start(self) -> bytes:
        with self.open() as stream:
            return stream.read(4096)

    def chunks(self, most_bytes: int | None = None) -> Iterator[bytes]:
        with self.open() as stream:
            size = 0
            while chunk := stream.read(_CHUNK_BYTES):
                check_size(size := size + len(chunk), most_bytes or self.most_bytes)
                yield chunk

    def whole(self) -> bytes:
        return b"".join(self.chunks(MAX_BYTES))

    def members(self) -> dict[str, "Source"]:
        """Of a zip archive, by name; without folders and what file managers add."""
        with self.open() as stream, zipfile.ZipFile(stream) as archive:
            parts = archive.infolist()
        if sum(part.file_size for part in parts) > self.most_bytes:
            raise InputError(f"it unpacks to more than {self.most_bytes >> 20} MB")
        if any(part.flag_bits & 1 for part in parts):
            raise InputError("the archive has a password; unpack it first")
        return {
            part.filename: replace(self, opener=partial(self._unpacked, partial(_member, part)))
            for part in parts
            if not part.is_dir() and not PurePosixPath(part.filename).name.startswith(".")
        }

    @contextmanager
    def _unpacked(self, unpack: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
        with self.open() as packed, unpack(packed) as stream:
            yield stream

    def _kept(self) -> "Source":
        """In a temporary file, which lasts as long as the result."""
        copy = tempfile.NamedTemporaryFile()  # noqa: SIM115
        copy.writelines(self.chunks())
        copy.flush()
        return replace(self, opener=lambda: Path(copy.name).open("rb"))


def check_size(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise InputError(f"more than {most_bytes >> 20} MB is too large; cut out your region first")


def _member(part: zipfile.ZipInfo, stream: IO[bytes]) -> IO[bytes]:
    try:
        return zipfile.ZipFile(stream).open(part.filename)
    except NotImplementedError:
        raise InputError("the archive is packed in an unusual way; unpack it first") from None
