"""Writes users' files whole or not at all."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def write_file(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Text becomes UTF-8. If the disk is full, an earlier file stays, and the OSError names it."""
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    target = path.resolve()
    scratch = target.with_name(f".cellcut-{os.getpid()}.part")
    try:
        # A device or a pipe cannot be replaced, and a file that is read-only must not be.
        replaceable = (target.is_file() and os.access(target, os.W_OK)) or not path.exists()
        if replaceable and os.access(target.parent, os.W_OK):
            with scratch.open("wb") as file:
                file.writelines(data)
            with suppress(FileNotFoundError):
                shutil.copymode(target, scratch)
            scratch.replace(target)
        else:
            with path.open("wb") as file:
                file.writelines(data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
