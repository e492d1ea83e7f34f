"""Opens a site list, and tells its format by its content."""

import gzip
import io
import json
import re
import sys
import zlib
from pathlib import Path

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut.text.reading import open_file
from cellcut_client.importing.tables.formats.delimited import delimited_sheets
from cellcut_client.importing.tables.formats.geojson import json_sheet
from cellcut_client.importing.tables.formats.workbook import workbook_sheets
from cellcut_client.importing.tables.sheet import MAX_BYTES, Sheet

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# Three in a row that are not ASCII: hardly ever in Western text, and always in Cyrillic or Chinese.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}")
_CODE_PAGES = [
    "cp1251",
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
    "cp1250",
    "cp1253",
    "cp1255",
    "cp1256",
]


def open_sheets(path: Path, encoding: str | None, warnings: list[str]) -> list[Sheet]:
    """Every way to read the file as a table."""
    data = _read(path)
    if data.startswith(b"PK\x03\x04"):
        return workbook_sheets(data)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError("this is an .xls workbook, or one with a password; save it as .xlsx")
    text, encoding = _decode(data, encoding, warnings)
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"line {line} holds a zero byte, so this is not text; give a CSV, xlsx or GeoJSON file"
        )
    if not text.strip():
        raise InputError("the file is empty")
    if re.match(r"\s*<(\?xml|kml|!doctype|html)", text, re.IGNORECASE):
        raise InputError("this is XML or HTML; export it as CSV, xlsx or GeoJSON")
    if re.match(r'[\s\x1e]*(\{|\[\s*[][{"])', text) or '"FeatureCollection"' in text[:500]:
        return [json_sheet(text)]
    return delimited_sheets(text, encoding)


def _read(path: Path) -> bytes:
    with sys.stdin.buffer if str(path) == "-" else open_file(path) as stream:
        data = stream.read(MAX_BYTES + 1)
    if data.startswith(b"\x1f\x8b") and len(data) <= MAX_BYTES:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip file is damaged: {error}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"more than {MAX_BYTES >> 20} MB is too large; cut out your region first")
    return data


def _decode(data: bytes, encoding: str | None, warnings: list[str]) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    tried = encoding or json.detect_encoding(data)
    try:
        return data.decode(tried), tried.removesuffix("-sig")
    except LookupError:
        raise InputError(f"--encoding: there is no encoding {quoted(encoding)}") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    line = data.count(b"\n", 0, start) + 1
    if encoding or tried != "utf-8" or not (guess := _guess_code_page(data)):
        raise InputError(
            f"line {line} is not {tried.removesuffix('-sig')} text; repair it, or give --encoding"
        )
    text = data.decode(guess)
    sample = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    warnings.append(
        f"line {line} is not UTF-8, so the file was read as {guess}. "
        f"If {quoted(sample and sample[0])} looks wrong, name the code page with --encoding"
    )
    return text, guess


def _guess_code_page(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    as_utf8 = data.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) > 4 * as_utf8.count("\ufffd"):
        return None  # UTF-8 after all, with some damage
    telling = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    guesses = [match.encoding for match in from_bytes(telling, cp_isolation=_CODE_PAGES)]
    if not _OTHER_SCRIPT.search(telling):  # a few accents say too little to tell code pages apart
        guesses.insert(0, "cp1252")
    for guess in guesses:
        try:
            data.decode(guess)
        except UnicodeError:
            continue
        return guess
    return None
