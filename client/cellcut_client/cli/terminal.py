"""Results go to standard output; progress, logs and errors to standard error."""

import json
import logging
import math
import sys

from rich import box
from rich.console import Console
from rich.table import Column, Table

# Without markup, brackets in users' text are printed as they are.
results = Console(markup=False, highlight=False, emoji=False)
messages = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)


class _Handler(logging.Handler):
    """Prints through the console, so that lines appear above a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        messages.print(self.format(record))


def start_logging() -> None:
    handler = _Handler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%H:%M:%S"))
    logger = logging.getLogger("cellcut")
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)


def print_error(error: object) -> None:
    print(f"error: {error}", file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    """One line. JSON has no NaN, so that becomes null."""
    print(json.dumps(_without_nan(value)), flush=True)


def _without_nan(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def plain_table(first: str, *others: str) -> Table:
    """A column of names, then columns of figures."""
    figures = (Column(heading, justify="right", overflow="fold") for heading in others)
    return Table(
        Column(first, overflow="fold"), *figures, box=box.SIMPLE_HEAD, collapse_padding=True
    )


def number(value: float, form: str = ".1f") -> str:
    """A figure for a table; a dash if there is none."""
    return "-" if math.isnan(value) else format(value, form)
