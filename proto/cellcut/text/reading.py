"""Reads users' text files, in any Unicode encoding and with any line ends."""

import io
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from cellcut.errors import InputError


def open_file(path: Path) -> io.BufferedReader:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_lines(stream: io.BufferedReader, name: str, longest: int) -> Iterator[str]:
    """Yield each line as soon as it has arrived. Refuse one of more than `longest` characters.

    Pass the lines through `check_decoded`. That is left to the caller, so that one bad line need
    not end a stream.
    """
    # Byte-order marks, and the zero bytes that give away UTF-16 and UTF-32 without one.
    encoding = json.detect_encoding(stream.peek(4)[:4])
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    text = io.TextIOWrapper(stream, encoding, errors)
    try:
        for number, line in enumerate(iter(lambda: text.readline(longest + 1), ""), start=1):
            if len(line) > longest:
                raise InputError(f"{name}:{number}: the line has more than {longest} characters")
            yield line.removeprefix("\ufeff")  # files joined with cat have marks inside
    except UnicodeDecodeError:
        raise InputError(f"{name}: starts as {encoding.upper()} text, but is not") from None
    finally:
        with suppress(ValueError):  # its owner may have closed it already
            text.detach()


def join_lines(lines: Iterable[str], name: str, longest: int) -> str:
    """Refuse more than `longest` characters in all, without reading on."""
    whole = io.StringIO()
    for line in lines:
        whole.write(line)
        if whole.tell() > longest:
            raise InputError(f"{name}: more than {longest} characters are too many to read whole")
    return whole.getvalue()


def check_decoded(text: str, name: str, first_line: int = 1) -> None:
    """Raise InputError at the first byte that was not UTF-8."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        line = first_line + text.count("\n", 0, error.start)
        raise InputError(f"{name}:{line}: this is not UTF-8; save the file as UTF-8") from None
