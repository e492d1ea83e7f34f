"""CSV, with any separator."""

import csv
import re
from collections.abc import Iterator

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables.decoding import Text
from cellcut_client.importing.tables.sheet import MAX_COLUMNS, Row, Sheet

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def separator_named(name: str) -> str:
    """One character, or a word such as "tab"."""
    by_name = {word.removesuffix("s"): each for each, word in _SEPARATORS.items()} | {r"\t": "\t"}
    separator = by_name.get(name.lower().removesuffix("s") if len(name) > 1 else "", name)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"--separator takes one character, tab or space, not {quoted(name)}")
    return separator


def delimited_sheets(text: Text, separator: str | None) -> list[Sheet]:
    """One for each separator. The one that gives a usable header is the right one."""
    hint = re.match(r'"?sep=(.)"?\s', text.start())  # Excel's
    if separator is None and hint and hint[1] != '"':
        separator = hint[1]
    return [
        Sheet(
            "",
            f"{text.encoding} text with {_SEPARATORS.get(each, quoted(each))}",
            _rows(text, each),
            length=text.line_count,
        )
        for each in separator or _SEPARATORS
    ]


def _rows(text: Text, separator: str) -> Iterator[Row]:
    reader = csv.reader(text.lines(), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for values in reader:
            if len(values) > MAX_COLUMNS:
                raise InputError(f"line {line} has more than {MAX_COLUMNS} columns")
            if reader.line_num > line:
                _check_for_swallowed_rows(values, separator, line)
            if any(values := list(map(str.strip, values))):
                yield Row(line, values)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation mark not closed?") from None


def _check_for_swallowed_rows(values: list[str], separator: str, line: int) -> None:
    """A quoted value may span lines, but one that holds positions or levels is a run of rows."""
    row = rf"\n.*{re.escape(separator)} *(-?\d{{1,3}}[.,]\d{{2}}|-\d{{2,3}}\b)"
    if any(re.search(row, value) for value in values if value[:1] not in "{["):
        raise InputError(f"line {line}: a quotation mark is not closed, and hides the next rows")
