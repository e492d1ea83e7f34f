"""Reads users' text files, in any Unicode encoding and with any line ends."""

import io
import json
from collections.abc import Iterator
from pathlib import Path

from cellcut.errors import InputError


def open_file(path: Path) -> io.BufferedReader:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_lines(stream: io.BufferedReader, name: str, longest: int) -> Iterator[str]:
    """Yield each line as soon as it has arrived. Refuse one of more than `longest` characters."""
    # Byte-order marks, and the zero bytes that give away UTF-16 and UTF-32 without one.
    encoding = json.detect_encoding(stream.peek(4)[:4])
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    text = io.TextIOWrapper(stream, encoding, errors)
    number = 0
    try:
        while line := text.readline(longest + 1):
            number += 1
            if len(line) > longest:
                raise InputError(f"{name}:{number}: the line has more than {longest} characters")
            line.encode()  # fails on the bytes that were not UTF-8
            yield line.removeprefix("\ufeff")  # files joined with cat have marks inside
    except UnicodeEncodeError:
        raise InputError(f"{name}:{number}: this is not UTF-8; save the file as UTF-8") from None
    except UnicodeDecodeError:
        raise InputError(f"{name}: starts as {encoding.upper()} text, but is not") from None
