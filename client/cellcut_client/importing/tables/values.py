"""Numbers, angles and points, in the many ways that people write them.

Each function raises InputError with what is wrong, to be put after the value.
"""

import json
import math
import re
import unicodedata

from cellcut import InputError

_NOTHING = {"", "-", "--", "?", "n/a", "na", "#n/a", "nan", "null", "none", "nil", "unknown"}
_OMNI = {"omni", "omnidirectional", "nd", "o"}
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?"
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWO])?\ ?(?P<sign>[+-])?
    (?P<degrees>{_PART})\ ?(?:°|DEG|d|:)?
    (?:\ ?(?<!\d)(?P<minutes>{_PART})\ ?(?:'|m|:)?
       (?:\ ?(?<!\d)(?P<seconds>{_PART})\ ?(?:"|''|(?<=\d)s(?=\ ?[NSEWnsew]))?)?
    )?\ ?(?P<after>[NSEWO])?""",
    re.VERBOSE | re.IGNORECASE,
)
# Not the S of 10SE, which is for seconds, nor the E of DEG or of 1E-05.
_HEMISPHERE = re.compile(r"[NW]|S(?! ?[NSEW])|^E|(?<!D)E(?![+-]?\d+$)")
_LOOKALIKES = str.maketrans(
    "\u00ba\u02da\u2212\u2013\u2032\u2019\u2018\u00b4\u2033\u201d\u201c", "°°--''''\"\"\""
)
# As registers write them: 40-42-46.0 N, 52N13'47" and 504930N.
_REGISTER_FORMS = (
    (r"(?<=\d)-(?=\d)", " "),
    (r"^(\d+)([NSEW]) ?(\d.*)", r"\2 \1 \3"),
    (r"^(\d{2,3})(\d\d)(\d\d(?:\.\d+)?) ?([NSEW])$", r"\1 \2 \3 \4"),
)
_FEET_M = 0.3048
_WATTS = {"w": 1.0, "watt": 1.0, "watts": 1.0, "kw": 1e3, "mw": 1e-3}


def is_blank(text: str) -> bool:
    return text.lower() in _NOTHING


def number(text: str) -> float:
    """With a decimal point or a decimal comma."""
    if not re.fullmatch(_NUMBER, text := _plain(text), re.IGNORECASE):
        raise InputError("is not a number")
    return float(text.replace(",", "."))


def azimuth_deg(text: str, _unit: str = "") -> float | None:
    if text.lower() in _OMNI:
        return None
    if re.fullmatch(r"\d+,[1-3]\d\d", text):
        raise InputError("may be two azimuths; give each sector a row")
    if not -360 <= (degrees := angle_deg(text)) <= 360:
        raise InputError("must be from 0 to 360")
    return round(degrees % 360, 6)


def angle_deg(text: str, _unit: str = "") -> float:
    value, unit = _with_unit(text)
    if unit not in ("", "°", "deg", "degrees"):
        raise InputError("is not in degrees")
    return value


def height_m(text: str, unit: str = "") -> float:
    """unit: the column's; a value may name its own."""
    value, own = _with_unit(text)
    if (own or unit) not in ("", "m", "ft", "feet"):
        raise InputError("is not in metres or feet")
    return round(value * _FEET_M, 3) if (own or unit).startswith("f") else value


def power_dbm(text: str, unit: str = "") -> float:
    value, own = _with_unit(text)
    if (unit := own or unit or "dbm") in ("dbm", "dbw"):
        return value + 30 * (unit == "dbw")
    if unit not in _WATTS or value <= 0:
        raise InputError("is not a power in dBm, dBW or watts")
    if re.match(r"[1-9]\d{0,2},\d{3}(?!\d)", text):
        raise InputError("may have a decimal comma or a thousands separator")
    return round(30 + 10 * math.log10(value * _WATTS[unit]), 3)


def coordinate(text: str, hemispheres: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds. hemispheres: "NS" or "EW"."""
    text = _plain(text)
    if re.fullmatch(_NUMBER, text, re.IGNORECASE):
        return float(text.replace(",", "."))
    for form, plain in _REGISTER_FORMS:
        text = re.sub(form, plain, text)
    if not (found := _ANGLE.fullmatch(text)):
        raise InputError("is not a coordinate")
    letter = ((found["before"] or "") + (found["after"] or "")).upper()
    if letter == "O":
        raise InputError("has an O, which is east in German and west in French; write E or W")
    if letter and (len(letter) > 1 or letter not in hemispheres or found["sign"]):
        raise InputError(f"must have a sign, or one of {' and '.join(hemispheres)}")
    parts = [number(p) for p in found.group("degrees", "minutes", "seconds") if p is not None]
    if max(parts[1:], default=0) > 60 or not all(part.is_integer() for part in parts[:-1]):
        raise InputError("is not in degrees, minutes and seconds")
    degrees = sum(part / 60**k for k, part in enumerate(parts))
    return -degrees if found["sign"] == "-" or letter in ("S", "W") else degrees


def names_its_order(text: str) -> bool:
    """Whether it is WKT or GeoJSON, which put the longitude first."""
    return bool(re.match(r'(SRID=\d+;)?\s*(MULTI)?POINT|\{.*"coordinates"', text, re.I | re.S))


def point(text: str, lon_first: bool) -> tuple[float, float]:
    """The latitude and the longitude. WKT, GeoJSON and N, S, E or W overrule `lon_first`."""
    if text.startswith("{"):
        lon, lat = _geometry(text)
    elif wkt := re.fullmatch(
        r"(?:SRID=\d+;)?\s*([A-Z]+)\s*(?:ZM|Z|M)?\s*\((.*)\)", text, re.I | re.S
    ):
        parts = wkt[2].strip("() ").split()
        if "POINT" not in wkt[1].upper() or not 2 <= len(parts) <= 4 or ", " in wkt[2]:
            raise InputError("is not one point")
        lon, lat = parts[:2]
    else:
        lat, lon = _pair(_plain(text).strip("()[] "))
        first, second = (set(_HEMISPHERE.findall(part.upper())) for part in (lat, lon))
        if first & set("EW") or second & set("NS") or (lon_first and not first | second):
            lat, lon = lon, lat
    return coordinate(lat, "NS"), coordinate(lon, "EW")


def _geometry(text: str) -> tuple[str, str]:
    try:
        geometry = {key.lower(): value for key, value in json.loads(text).items()}
        kind, coordinates = geometry.get("type", "point").strip().lower(), geometry["coordinates"]
        if kind == "multipoint":
            [coordinates] = coordinates
        if kind.endswith("point") and isinstance(coordinates, list):
            return str(coordinates[0]), str(coordinates[1])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise InputError("is not one point")


def _pair(text: str) -> tuple[str, str]:
    """Of the marks that may part two coordinates, those that cannot be within one come first."""
    for between in (
        r" ?[;/|] ?",
        r" ?, | ,",
        r"(?<=[NSEW])[ ,]?(?=\d)",
        r"[ ,](?=[NSEW])",
        " ",
        ",",
    ):
        parts = re.split(between, text.replace('"', "") if text.startswith('"') else text)
        if len(parts) == 2 and not (between == "," and "." not in text and "°" not in text):
            return parts[0], parts[1]
    raise InputError("is not a pair of coordinates")


def _with_unit(text: str) -> tuple[float, str]:
    if not (found := re.fullmatch(rf"({_NUMBER}) ?([a-z°]*)", _plain(text).lower())):
        raise InputError("is not a number")
    return number(found[1]), found[2]


def _plain(text: str) -> str:
    """Without typographic marks, or the apostrophe that marks text in a spreadsheet."""
    if len(text) > 100:
        raise InputError("is too long")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return " ".join(text.removeprefix("'").split())
