"""Finds a text's encoding, and checks all of it, without holding it in memory."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from cellcut import InputError
from cellcut.text.phrases import quoted
from cellcut_client.importing.tables.source import Source

_LONGEST_LINE = 2**22
# Three in a row that are not ASCII: hardly ever in Western text, and always in Cyrillic or Chinese.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}")
_CODE_PAGES = "cp1251 gb18030 cp932 cp949 cp950 cp1250 cp1253 cp1255 cp1256"


class _Undecodable(Exception):
    """Its argument is the line."""


@dataclass(frozen=True)
class Text:
    source: Source
    encoding: str
    line_count: int
    warnings: tuple[str, ...] = ()

    def start(self) -> str:
        return _clean(self.source.start().decode(self.encoding, "ignore"))

    def whole(self) -> str:
        return _clean(self.source.whole().decode(self.encoding))

    def lines(self) -> Iterator[str]:
        with self.source.open() as stream, io.TextIOWrapper(stream, self.encoding) as text:
            while line := text.readline(_LONGEST_LINE):
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"a line has more than {_LONGEST_LINE} characters")
                yield _clean(line)


def text_of(source: Source, encoding: str | None) -> Text:
    """encoding: the user's choice."""
    tried = encoding or json.detect_encoding(source.start()).removesuffix("-sig")
    try:
        b"0000".decode(tried, "ignore")  # some codecs are not for text
    except (LookupError, UnicodeError):
        raise InputError(f"--encoding: there is no encoding {quoted(encoding)}") from None
    try:
        return Text(source, tried, _count_lines(source, tried))
    except _Undecodable as error:
        [line] = error.args
    telling = b"" if encoding or tried != "utf-8" else _lines_beyond_ascii(source)
    for guess in _code_pages(telling):
        with suppress(_Undecodable):
            word = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", telling.decode(guess, "ignore"))
            warning = (
                f"line {line} is not UTF-8, so the file was read as {guess}. "
                f"If {quoted(word and word[0])} looks wrong, name the code page with --encoding"
            )
            return Text(source, guess, _count_lines(source, guess), (warning,))
    raise InputError(f"line {line} is not {tried} text; repair it, or give --encoding")


def _clean(text: str) -> str:
    """Files joined with cat have byte-order marks inside, and DOS ends a file with Ctrl-Z."""
    return text.replace("\ufeff", "").rstrip("\x1a")


def _count_lines(source: Source, encoding: str) -> int:
    decoder, feeds, returns = codecs.getincrementaldecoder(encoding)(), 0, 0
    for chunk in chain(source.chunks(), [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            before = chunk.count(b"\n", 0, getattr(error, "start", 0))
            raise _Undecodable(feeds + before + 1) from None
        if "\0" in text:
            line = feeds + text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"line {line} holds a zero byte, so this is not text")
        feeds, returns = feeds + text.count("\n"), returns + text.count("\r")
    return max(feeds, returns) + 1


def _lines_beyond_ascii(source: Source) -> bytes:
    with source.open() as stream:
        lines = iter(lambda: stream.readline(2**16), b"")
        return b"".join(islice((line for line in lines if not line.isascii()), 500))


def _code_pages(telling: bytes) -> list[str]:
    """The likeliest first."""
    from charset_normalizer import from_bytes

    as_utf8 = telling.decode(errors="replace")
    if not telling or len(re.findall(r"[^\x00-\x7f]", as_utf8)) > 4 * as_utf8.count("\ufffd"):
        return []  # UTF-8 after all, with some damage
    guesses = [match.encoding for match in from_bytes(telling, cp_isolation=_CODE_PAGES.split())]
    # A few accents say too little to tell code pages apart.
    return guesses if _OTHER_SCRIPT.search(telling) else ["cp1252", *guesses]
