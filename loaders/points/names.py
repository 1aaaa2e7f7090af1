"""What the names of columns say about coordinates."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from cold.loaders.columns import names
from cold.loaders.text.numbers import is_number

_Axes = tuple[Sequence[str], Sequence[str]]

_DEGREES = (
    ("longitude", "long", "lon", "lng", "xlong", "xlon"),
    ("latitude", "lat", "ltd", "ylat"),
)
_TRANSLATED = tuple(
    zip(
        *(("langengrad", "breitengrad"), ("laengengrad", "breitengrad")),
        *(("lange", "breite"), ("laenge", "breite"), ("lengte", "breedte")),
        *(("lengde", "bredde"), ("længde", "bredde"), ("pituus", "leveys")),
        *(("długosc", "szerokosc"), ("dlugosc", "szerokosc"), ("delka", "sirka")),
        *(("hosszusag", "szelesseg"), ("boylam", "enlem"), ("bujur", "lintang")),
        *(("долгота", "широта"), ("довгота", "широта"), ("μηκος", "πλατος")),
        *(("经度", "纬度"), ("經度", "緯度"), ("経度", "緯度"), ("경도", "위도")),
        strict=True,
    )
)
_PLANE = (("x",), ("y",))
_PROJECTED = (
    ("easting", "east", "rechtswert", "rechts", "ost", "este", "oost"),
    ("northing", "north", "hochwert", "hoch", "nord", "norte", "noord"),
)
_BESIDE_AN_AXIS = re.compile(
    r"(c?o?ord|koord|pos|loc|point|gps|wgs|utm|cent|geo|map|val|wert|from|to|start|end|orig|dest"
    r"|stop|node|[od]$|\d|坐标|座標).*|"
)
_HOLDS_BOTH = re.compile(r"coord|koord|location|position|point|gps|^(geo|pos|loc)")
_SHAPES = ("geometry", "geom", "thegeom", "wkt", "wkb", "shape", "wkbgeometry")
_STARTS = re.compile(r"from|source|src|start|orig|pickup|depart|begin|von|\b(o|a|1|pu)\b")
_ENDS = re.compile(r"target|dest|dst|drop|arriv|nach|ziel|\b(to|end|d|b|2|do)\b|^to|^end")


def axis_pairs(titles: Sequence[str]) -> Iterator[list[tuple[int, int]]]:
    """The columns of x and y that belong together: a list for each kind of name, surest first."""
    yield [pair] if (pair := names.point_columns(titles)) else []
    for axes in (_DEGREES, _TRANSLATED, _PLANE):
        yield _alike_but_for(titles, (axes[0], axes[1]))


def projected_pairs(titles: Sequence[str]) -> list[tuple[int, int]]:
    """The same for names such as `east` and `north`, which may as well be regions."""
    return _alike_but_for(titles, _PROJECTED)


def is_measure(name: str) -> bool:
    """Whether a name is that of a cost or an amount, whatever its numbers look like."""
    return names.is_weight(name) or names.is_quantity(name)


def is_header_of_points(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Not so for a title such as "Shops (lat, lon)", above a header."""
    return names_points(row) and not (below and names_points(below[0]) and len(below[0]) > len(row))


def names_points(row: Sequence[str]) -> bool:
    """Whether a row has the name of some column of points, and no number."""
    if any(map(is_number, row)):
        return False
    is_one = (names.key(n) in _SHAPES or latitude_is_first(n) is not None for n in row)
    return any(axis_pairs(row)) or bool(projected_pairs(row)) or any(is_one)


def latitude_is_first(name: str) -> bool | None:
    """What a name such as `latlng` or "lon, lat" says of a column that holds both."""
    for lons, lats in (_DEGREES, _TRANSLATED, _PLANE):
        lon, lat = "|".join(lons), "|".join(lats)
        for is_first, pattern in ((True, f"({lat})({lon})"), (False, f"({lon})({lat})")):
            if re.search(pattern if len(lon) > 1 else f"^{pattern}$", _plain(name)):
                return is_first
    return None


def may_hold_both(name: str) -> bool:
    return latitude_is_first(name) is not None or bool(_HOLDS_BOTH.search(_plain(name)))


def end_of_a_trip(name: str) -> int | None:
    """0 for a name such as `pickup_lon` or `x1`, and 1 for `dest_lat` or `x2`."""
    spaced = re.sub(
        r"(\d+|lon[a-z]*|lng|lat[a-z]*|[xy]\b)", r" \1 ", " ".join(names.words(name))
    ).strip()
    starts, ends = (bool(marks.search(spaced)) for marks in (_STARTS, _ENDS))
    return None if starts == ends else int(ends)


def _plain(name: str) -> str:
    """The key of a name, without accents."""
    letters = unicodedata.normalize("NFD", names.key(name))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _alike_but_for(titles: Sequence[str], axes: _Axes) -> list[tuple[int, int]]:
    lons, lats = (
        {c: rests for c, title in enumerate(titles) if (rests := _rests(title, marks))}
        for marks in axes
    )
    pairs = []
    for lon, rests in lons.items():
        if (lat := next((c for c in lats if c != lon and rests & lats[c]), None)) is not None:
            pairs.append((lon, lat))
            del lats[lat]
    return pairs


def _rests(title: str, marks: Sequence[str]) -> set[str]:
    """What is left of a name without one of the marks. "x" is no mark in `max`."""
    key = _plain(title)
    found = [
        (mark, key[: m.start()], key[m.end() :]) for mark in marks for m in re.finditer(mark, key)
    ]
    return {
        f"{before} {after}"
        for mark, before, after in found
        if len(mark) > 1 or mark in names.words(title) or _BESIDE_AN_AXIS.fullmatch(before + after)
    }
