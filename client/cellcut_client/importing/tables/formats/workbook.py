"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables.sheet import MAX_BYTES, MAX_COLUMNS, Row, Sheet

_MAX_ROWS = 2**20  # Excel's own limit


def workbook_sheets(data: bytes) -> list[Sheet]:
    import openpyxl

    with _reading():
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > MAX_BYTES:
            raise InputError(f"it unpacks to more than {MAX_BYTES >> 20} MB; save it as CSV")
        if not any(part.filename.startswith("xl/") for part in parts):
            raise InputError("this archive is no .xlsx workbook; unpack it, or save it as .xlsx")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return [
            Sheet(s.title, f"sheet {quoted(s.title)}", _rows(s), "row") for s in book.worksheets
        ]


def _rows(sheet: Any) -> Iterator[Row]:
    with _reading():
        sheet.reset_dimensions()  # many programs write wrong ones
        for line, cells in enumerate(sheet.iter_rows(max_row=_MAX_ROWS, values_only=True), start=1):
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
    except Exception as error:  # zip, XML and openpyxl each raise their own kinds
        raise InputError(f"the workbook is damaged: {quoted(str(error))}") from None
