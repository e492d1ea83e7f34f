"""The option --settings, as in `memory_frames=100,joint.fairness=0.5`."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from cellcut import InputError
from cellcut.text.phrases import quoted

_ITEM = re.compile(r'([^=,]+)=\s*("(?:[^"\\]|\\.)*"|[^,]*)\s*(?:,[\s,]*|$)')


def parse(text: str) -> dict[str, str]:
    """Values stay text, since only the scheme knows their types. One with a comma needs quotes."""
    changes, rest = {}, text.strip(" ,")
    while rest:
        if not (item := _ITEM.match(rest)):
            raise InputError(f"--settings takes NAME=VALUE, not {quoted(rest.partition(',')[0])}")
        value, rest = item[2].strip(), rest[item.end() :]
        with suppress(ValueError):
            value = json.loads(value) if value.startswith('"') else value
        changes[item[1].strip()] = value
    return changes


def as_text(settings: Mapping[str, Any]) -> str:
    """What `parse` reads."""
    return ",".join(f"{name}={json.dumps(value)}" for name, value in settings.items())


def by_scheme(changes: Mapping[str, str], schemes: Sequence[str]) -> dict[str, dict[str, str]]:
    """SCHEME.NAME is for that scheme. NAME alone is for each of `schemes` that has it."""
    from cellcut_server.scheduling.schemes import settings_of

    tables: dict[str, dict[str, str]] = {}
    for key, value in sorted(changes.items(), key=lambda change: "." in change[0]):
        named, _, name = key.rpartition(".")
        if named and named not in schemes:
            raise InputError(f"--settings {quoted(key)}: this run has no scheme {quoted(named)}")
        candidates = [named] if named else schemes
        takers = [scheme for scheme in candidates if name in settings_of(scheme)]
        if not takers:
            known = (f"{s}: {', '.join(settings_of(s)) or 'none'}" for s in candidates)
            raise InputError(f"there is no setting {quoted(name)}; those of {'; of '.join(known)}")
        for scheme in takers:
            tables.setdefault(scheme, {})[name] = value
    return tables


def of(scheme: str, text: str) -> dict[str, str]:
    """For a command with one scheme."""
    return by_scheme(parse(text), [scheme]).get(scheme, {})
