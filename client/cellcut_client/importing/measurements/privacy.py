"""Keeps subscribers and devices out of all output.

Only cells, carriers, levels and positions are taken from a log. What else is shown of it, such as
a file's name or the values in an error, passes through `masked`.
"""

import re
from functools import lru_cache
from hashlib import blake2b

from cellcut_client.importing.tables import names

_ADDRESS = (
    r"(?<!\d)\d{1,3}(?:\.\d{1,3}){3}(?!\d)"
    r"|(?:[0-9a-f]{1,4}:){4,7}[0-9a-f]{1,4}|[0-9a-f:]*::[0-9a-f:]+"
)
_PHONE = r"\+\d[\d ().-]{6,}\d|\(\d{2,5}\) ?\d{3,5}[ -]?\d{4}"
_LONG_NUMBER = re.compile(rf"{_ADDRESS}|{_PHONE}|\d(?:[ -]?\d){{8,}}", re.IGNORECASE)
_NO_CELL_ID = re.compile(rf"{_ADDRESS}|{_PHONE}|\d{{12,}}", re.IGNORECASE)  # an NCI has 11 digits
_PERSONAL = re.compile(
    r"imei|imsi|tmsi|msisdn|iccid|sup[il]|phone|mobile ?n|subscriber|\b(ip|ipv\d|ipaddr\w*|tel)\b"
)


def masked(text: str) -> str:
    return _LONG_NUMBER.sub("***", text)


@lru_cache(4096)
def fingerprint(text: str) -> int:
    """Stands for a value that only tells rows apart. Unlike `hash`, it is the same in every run."""
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=7).digest())


def may_be_personal(cell_id: str) -> bool:
    return bool(_NO_CELL_ID.search(cell_id))


def holds_personal_data(column_name: str) -> bool:
    return bool(_PERSONAL.search(" ".join(names.words(column_name))))
