"""What the columns of site lists are called."""

import re
import unicodedata

# For each role, names from the most telling to the least. Equally telling ones share a string.
# They are written as `key` gives them.
ROLES = {
    "lat": (
        "lat latitude latitud latitudine breite breitengrad geobreite szerokosc "
        "широта 纬度 緯度 위도",
        "y ycoord coordy pointy northing",
    ),
    "lon": (
        "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad "
        "geolange dlugosc долгота 经度 経度 경도",
        "x xcoord coordx pointx easting",
    ),
    "lonlat": ("lonlat lnglat longlat longitudelatitude xy",),
    "latlon": (
        "latlon latlng latlong latitudelongitude geopoint2d geopoint",
        "geometry geom thegeom wkt geoshape coordinates coordinate coords coordonnees "
        "coordenadas koordinaten position location point gps",
    ),
    "id": (
        "cellid ecellid eci ecgi nci cgi cid sectorid",
        "cell ci",
        "id identifier",
        "cellname sectorname",
        "siteid codesite sitecode stationid enbid enodebid gnbid standortid",
        "site sitename name nom nombre station standort",
        "featureid",
    ),
    "azimuth": (
        "azimuth azimut azimute azymut acimut азимут 方位角",
        "az azi bearing",
        "direction dir heading orientation richtung",
    ),
    "height": (
        "height agl heightagl hauteur hohe hoehe altura altezza высота",
        "mastheight towerheight",
    ),
    "tilt": ("tilt downtilt totaltilt totaldowntilt neigung inclinaison",),
    "mechanical-tilt": ("mtilt tiltm mdt",),
    "electrical-tilt": ("etilt tilte edt ret",),
    "power": ("power maxpower pwr pmax puissance leistung sendeleistung potencia мощность",),
}
# What a name contains, if it is none of those. The first three are enough to give it that role.
_SURE = {
    "mechanical-tilt": r"mech.*tilt|tilt.*mech",
    "electrical-tilt": r"elec.*tilt|tilt.*elec",
    "azimuth": r"^(?!.*(width|bw|magn|err|tol)).*az[iy]m",
}
_HINTS = {
    "azimuth": "az[iy]m",
    "height": "height|hauteur|hohe|hoehe|altura|высота",
    "tilt": "tilt",
    "power": "power|pwr|eirp|^erp|puissance|leistung|мощность",
}
# Cells that differ in a column with such a word do not share a channel.
_KINDS = {
    "operators": "operator operateur operador operatore betreiber netzbetreiber provider "
    "licensee mno net mnc plmn",
    "carriers": "radio rat technology tech carrier band bande earfcn dlearfcn earfcndl arfcn "
    "nrarfcn uarfcn frequency freq channel",
}
# Beside "lat" or "lon", such a column holds the rest of the coordinate.
PARTS = "min minutes sec seconds dir direction hemisphere hem ref ns ew"

_UNITS = {"m", "ft", "feet", "dbm", "dbw", "w", "kw", "mw", "watt", "watts", "km"}
_SPELLINGS = {"м": "m", "вт": "w", "дбм": "dbm", "meters": "m", "metres": "m"}
_FILLER = {
    *("deg", "degrees", "degree", "dd", "dms", "dec", "decimal", "wgs84", "wgs", "84", "in"),
    *("true", "mhz", "ghz", "antenna", "ant", "tx", "transmit"),
}
_OWNERS = ("site", "cell", "sector", "antenna", "ant", "tower", "station", "bs", "tx", "gps")


def words(name: str) -> list[str]:
    """In lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", name[:200].replace("(')", " ft"))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return [
        _SPELLINGS.get(w, w) for w in re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain))
    ]


def key(name: str) -> str:
    """For example, "Antenna Height (m)" gives "height"."""
    parts = [w for k, w in enumerate(words(name)) if w not in _FILLER and not (k and w in _UNITS)]
    if parts == ["tilt"] and "m" in words(name):
        return "tiltm"
    return "".join(parts)


def unit(name: str) -> str:
    return next((word for word in words(name)[1:] if word in _UNITS), "")


def rank(name_key: str, role: str) -> int | None:
    """How telling the name is for the role: 0 is best. "sitelat" is a little worse than "lat"."""
    for tier, names in enumerate(ROLES[role]):
        if name_key in names.split():
            return 2 * tier
    if role != "id":
        rests = {name_key.removeprefix(owner) for owner in _OWNERS}
        if rests.intersection(ROLES[role][0].split()):
            return 1
    return 9 if role in _SURE and re.search(_SURE[role], name_key) else None


def hinted_role(name: str) -> str | None:
    return next((role for role, hint in _HINTS.items() if re.search(hint, key(name))), None)


def channel_kind(name: str) -> str | None:
    """Whether the column tells "operators" or "carriers" apart."""
    parts = {*words(name), key(name)}
    if not parts & {"site", "cell", "width", "bandwidth"}:
        return next((kind for kind, known in _KINDS.items() if parts & set(known.split())), None)
    return None


def is_unit(text: str) -> bool:
    return set(words(text)) <= _UNITS | _FILLER
