"""Ties cached machine code to all the source that went into it.

numba looks only at the date and size of a kernel's own file. But a kernel also holds the functions,
constants and types that its module imports. So a cached file's name carries a digest of all those
modules: code from other source is never even opened.
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

# At the top of a module, where a kernel finds its globals. Parsing every file would take too long.
_IMPORT = re.compile(rb"^(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*\)|.*))", re.MULTILINE)


@cache
def source_digest(module: str) -> str:
    """Of a module, and of all modules that it imports from cellcut or from its own package."""
    packages = ("cellcut", module.partition(".")[0])
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) not in sources and name.startswith(packages):
            sources[name] = _source(name)
            pending.extend(_imported_by(sources[name]))
    return hashlib.sha256(b"\0".join(sources[name] for name in sorted(sources))).hexdigest()[:12]


@cache
def remove_outdated(folder: str, module: str, digest: str) -> None:
    """Delete what was cached for other versions of this module."""
    for file in Path(folder).glob(f"{module.rpartition('.')[2]}.*.nb[ic]"):
        if digest not in file.name:
            with suppress(OSError):
                file.unlink()


def _imported_by(source: bytes) -> Iterator[str]:
    """With each imported name too, since that may be a module."""
    for plain, package, names in _IMPORT.findall(source):
        yield (plain or package).decode()
        yield from (f"{package.decode()}.{name.decode()}" for name in re.findall(rb"\w+", names))


@cache
def _source(module: str) -> bytes:
    """Empty if there is no such module. Nothing is imported."""
    package, *parts = module.split(".")
    with suppress(ValueError):  # as for a script
        spec = getattr(sys.modules.get(package), "__spec__", None) or find_spec(package)
        for root in (spec and spec.submodule_search_locations) or ():
            path = Path(root, *parts)
            for file in (path / "__init__.py", path.with_suffix(".py")):
                if file.is_file():
                    return file.read_bytes()
    return b""
