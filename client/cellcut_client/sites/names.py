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
        "azimuth azimut acimut азимут 方位角",
        "az azi bearing",
        "direction dir heading orientation richtung",
    ),
    "height": ("height agl hauteur hohe hoehe altura altezza высота", "mastheight towerheight"),
    "tilt": ("tilt downtilt totaltilt totaldowntilt neigung inclinaison",),
    "mechanical-tilt": ("mtilt mechtilt mechanicaltilt mechanicaldowntilt tiltm tiltmech mdt",),
    "electrical-tilt": ("etilt electilt electricaltilt electricaldowntilt tilte tiltelec edt ret",),
    "power": ("power maxpower pwr pmax puissance leistung sendeleistung potencia мощность",),
}
# Cells that differ in one of these do not share a channel.
OPERATORS = (
    "operator operateur operador operatore betreiber netzbetreiber provider licensee "
    "mno net mnc plmn network"
)
CARRIERS = (
    "radio rat technology tech carrier band earfcn dlearfcn earfcndl arfcn nrarfcn uarfcn "
    "frequency freq channel"
)
# Beside "lat" or "lon", such a column holds the rest of the coordinate.
PARTS = "min minutes sec seconds dir direction hemisphere hem ref ns ew"

_UNITS = {"m", "ft", "feet", "dbm", "dbw", "w", "kw", "mw", "watt", "watts"}
_FILLER = {
    *("deg", "degrees", "degree", "dd", "dms", "dec", "decimal", "wgs84", "wgs", "84", "in"),
    *("meters", "metres", "mhz", "ghz", "antenna", "ant", "tx", "transmit"),
}
_OWNERS = ("site", "cell", "sector", "antenna", "ant", "tower", "station", "bs", "tx", "gps")


def words(name: str) -> list[str]:
    """In lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", name[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain))


def key(name: str) -> str:
    """ "Antenna Height (m)" gives "height". A first word is no unit: "M-Tilt" gives "mtilt"."""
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
    return None
