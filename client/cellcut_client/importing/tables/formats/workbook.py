"""Excel workbooks, new and old."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables.sheet import MAX_BYTES, MAX_COLUMNS, Row, Sheet

_MAX_ROWS = 2**20  # Excel's own limit


def xlsx_sheets(data: bytes) -> list[Sheet]:
    import openpyxl

    with _reading():
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > MAX_BYTES:
            raise InputError(f"it unpacks to more than {MAX_BYTES >> 20} MB; save it as CSV")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # many programs write wrong ones
        return [
            _sheet(each.title, each.iter_rows(max_row=_MAX_ROWS, values_only=True))
            for each in book.worksheets
        ]


def xls_sheets(data: bytes) -> list[Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value  # or it would be a number

    with _reading():
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
        return [
            _sheet(each.name, (list(map(value, row)) for row in each.get_rows()))
            for each in book.sheets()
        ]


def _sheet(name: str, rows: Iterable[Sequence[object]]) -> Sheet:
    return Sheet(name, f"sheet {quoted(name)}", _rows(rows), "row")


def _rows(rows: Iterable[Sequence[object]]) -> Iterator[Row]:
    with _reading():
        for line, cells in enumerate(rows, start=1):
            if any(values := [_text(cell) for cell in cells[:MAX_COLUMNS]]):
                yield Row(line, values)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


@contextmanager
def _reading() -> Iterator[None]:
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter here
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zip, XML, openpyxl and xlrd each raise their own kinds
        raise InputError(
            f"the workbook is damaged, or has a password: {quoted(str(error))}"
        ) from None
