"""Tells two copies of cellcut apart that have one version number, but not the same code."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import cellcut
import cellcut_client
import cellcut_server


@cache
def code_version() -> str:
    """As in 0.1.0+3f2a9c1e. It is the same for a checkout and its wheel, on any system."""
    digest = hashlib.sha256()
    for package in (cellcut, cellcut_client, cellcut_server):
        root = Path(package.__path__[0])
        for name in sorted(file.relative_to(root).as_posix() for file in root.rglob("*.py")):
            if all(part.isidentifier() for part in name.removesuffix(".py").split("/")):
                digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('cellcut')}+{digest.hexdigest()[:8]}"


code_version()  # now: a notebook or a worker keeps its code when the files change later
