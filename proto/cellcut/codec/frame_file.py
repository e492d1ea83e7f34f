"""Finds the frames in a JSON or JSON Lines file."""

import io
import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from cellcut.errors import InputError
from cellcut.frame import Frame
from cellcut.json_form import frame_from_json
from cellcut.limits import MAX_MESSAGE_BYTES
from cellcut.text.phrases import quoted
from cellcut.text.reading import check_decoded, join_lines, read_lines

_NOT_SPACE = re.compile(r"\S")


def read_frames(
    stream: io.BufferedReader, name: str, *, live: bool = False
) -> Iterator[Frame | InputError]:
    """Yield each frame as soon as it has arrived or, in its place, what is wrong with it.

    If the first line ends in an open bracket or a comma, frames span lines and the file is read
    whole. Otherwise each line stands alone. A JSON list of frames counts as those frames.
    live: someone may be waiting for each answer, so only a lone bracket means spanning lines.
    Raises InputError where the file cannot be read any further.
    """
    numbered = enumerate(read_lines(stream, name, MAX_MESSAGE_BYTES), start=1)
    first = next(((number, line) for number, line in numbered if line.strip()), None)
    if first is None:
        return
    lines, opening = chain([first], numbered), first[1].strip()
    if opening in ("{", "[") or (not live and opening.endswith(("{", "[", ","))):
        whole = join_lines((line for _, line in lines), name, MAX_MESSAGE_BYTES)
        yield from _frames_in(whole, name, first[0])
    else:
        for number, line in lines:
            for frame in _frames_in(line.rstrip(), name, number):
                yield frame
                if isinstance(frame, InputError):
                    break  # one error a line, so that a caller can pair lines with answers


def _frames_in(text: str, name: str, first_line: int) -> Iterator[Frame | InputError]:
    try:
        check_decoded(text, name, first_line)
    except InputError as error:
        yield error
        return
    line, start, end = first_line, 0, 0
    while found := _NOT_SPACE.search(text, end):
        line += text.count("\n", start, found.start())
        start = found.start()
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            where = f"{name}:{first_line + error.lineno - 1}"
            near = quoted(text[max(error.pos - 12, 0) : error.pos + 12].strip())
            cut_short = error.pos == len(text) and "\n" not in text
            cause = "the line ends within the frame; write one a line" if cut_short else error.msg
            yield InputError(
                f"{where}: not valid JSON at column {error.colno}, near {near}: {cause}"
            )
            return
        except RecursionError:
            yield InputError(f"{name}:{line}: the JSON is nested too deeply to be a frame")
            return
        except InputError as error:
            yield InputError(f"{name}:{line}: {error}")
            return
        if isinstance(value, list) and value:
            for position, item in enumerate(value, start=1):
                yield _frame(item, f"{name}:{line}: frame {position} of the list")
        else:
            yield _frame(value, f"{name}:{line}")


def _frame(value: object, where: str) -> Frame | InputError:
    try:
        return frame_from_json(value)
    except InputError as error:
        return InputError(f"{where}: {error}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The json module would silently keep the last of two equal keys."""
    value: dict[str, Any] = {}
    for key, item in pairs:
        if key in value:
            raise InputError(f"the key {quoted(key)} appears twice in one object")
        value[key] = item
    return value


def _integer(digits: str) -> int | float:
    """Huge integers become floats, which the range checks refuse by name."""
    return int(digits) if len(digits) < 19 else float(digits)


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_int=_integer)
