"""The file format of recordings: a header, then records that are only ever appended."""

import io
import struct
import zlib
from collections.abc import Iterator

from cellcut.errors import InputError

FORMAT_VERSION = 1

_MAGIC = b"cellcut recording\n"
_VERSION = struct.Struct("<I")
_PREFIX = struct.Struct("<III")  # the record's length, the CRC-32 of that length, and of the record
_MAX_RECORD_BYTES = 2**30

HEADER = _MAGIC + _VERSION.pack(FORMAT_VERSION)


def framed(record: bytes) -> bytes:
    return _PREFIX.pack(len(record), _length_check(len(record)), zlib.crc32(record)) + record


def _length_check(length: int) -> int:
    """Without it, a damaged length could pass for a file that was cut short."""
    return zlib.crc32(length.to_bytes(4, "little"))


class RecordReader:
    """Yields each whole record. Afterwards, `whole_bytes` says where the last one ended."""

    def __init__(self, stream: io.BufferedIOBase, name: str) -> None:
        self._stream, self._name = stream, name
        header = stream.read(len(HEADER))
        if len(header) < len(HEADER) and HEADER.startswith(header):
            self.whole_bytes, self.cut_short = 0, bool(header)
            return
        if len(header) < len(HEADER) or not header.startswith(_MAGIC):
            raise InputError(f"{name} is not a cellcut recording")
        [version] = _VERSION.unpack(header[len(_MAGIC) :])
        if version != FORMAT_VERSION:
            raise InputError(
                f"{name} has version {version}, but this cellcut reads version {FORMAT_VERSION}"
            )
        self.whole_bytes, self.cut_short = len(HEADER), False

    def __iter__(self) -> Iterator[bytes]:
        while prefix := self._stream.read(_PREFIX.size):
            record = self._record(prefix) if len(prefix) == _PREFIX.size else None
            if record is None:
                self.cut_short = True
                return
            self.whole_bytes += len(prefix) + len(record)
            yield record

    def _record(self, prefix: bytes) -> bytes | None:
        """None if the file ends within it. After a power cut, a file may also end in zeros."""
        length, length_check, check = _PREFIX.unpack(prefix)
        if length_check == _length_check(length) and length <= _MAX_RECORD_BYTES:
            record = self._stream.read(length)
            if len(record) < length:
                return None
            if zlib.crc32(record) == check:
                return record
            prefix = record
        rest = iter(lambda: self._stream.read(2**16), b"")
        if prefix.endswith(b"\0") and not any(chunk.strip(b"\0") for chunk in rest):
            return None
        raise InputError(f"{self._name} is damaged at byte {self.whole_bytes}")
