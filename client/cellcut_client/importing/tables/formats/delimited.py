"""CSV, with any usual separator."""

import csv
import io
import re
from collections.abc import Iterator

from cellcut import InputError
from cellcut_client.importing.tables.sheet import MAX_COLUMNS, Row, Sheet

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def delimited_sheets(text: str, encoding: str) -> list[Sheet]:
    """One for each separator. The one that gives a usable header is the right one."""
    hint = re.match(r'"?sep=(.)"?\s', text)  # Excel's
    separators = [hint[1]] if hint and hint[1] in _SEPARATORS else _SEPARATORS
    return [
        Sheet("", f"{encoding} text with {_SEPARATORS[separator]}", _rows(text, separator))
        for separator in separators
    ]


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for values in reader:
            if len(values) > MAX_COLUMNS:
                raise InputError(f"line {line} has more than {MAX_COLUMNS} columns")
            if reader.line_num > line:
                _check_for_swallowed_rows(values, separator, line)
            if any(values := [value.strip() for value in values]):
                yield Row(line, values)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation mark not closed?") from None


def _check_for_swallowed_rows(values: list[str], separator: str, line: int) -> None:
    """A quoted value may span lines, but one that holds positions is a run of rows."""
    row_with_position = rf"\n.*{re.escape(separator)} *-?\d{{1,3}}[.,]\d{{2}}"
    if any(re.search(row_with_position, value) for value in values if value[:1] not in "{["):
        raise InputError(f"line {line}: a quotation mark is not closed, and hides the next rows")
