"""Places and times from the user's tables."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import click
import numpy as np
from numpy.typing import NDArray

from tchlib._model.coordinate_titles import (
    GEOMETRY,
    LATITUDE,
    LONGITUDE,
    TYPED_POINT,
    coordinate_titles,
    warn_of_idle_coordinates,
)
from tchlib._model.place_frames import other_points_in, places_in_frame
from tchlib._model.point_columns import POINT_COLUMNS, with_column
from tchlib._tables import is_frame, read_table
from tchlib._tables.cells import Table, is_number
from tchlib._tables.encodings import to_utf8
from tchlib._tables.header import find_start, plain_name
from tchlib._tables.layers import is_layer, read_layer
from tchlib._tables.reader import load
from tchlib._util.geo import Point, points_at
from tchlib._util.ids import as_array
from tchlib.cli._places import Router
from tchlib.errors import InputError

DEPARTURE = "departure|departure_time|time"
SOURCE, TARGET = "source|origin|from", "target|destination|to"

_PLACE = "place|node|node_id|stop|stop_id"
_NAME = "id|name|stop_name"
_DEGREES = "|".join(LATITUDE), "|".join(LONGITUDE)
_QUESTION_WORDS = re.compile(r"(^|_)(date|day|weekday|hour|minute|departure|arrive|arrival|deadline|via|stay)(_|$)")

encoding_option = click.option(
    "--encoding", metavar="NAME", help="The code page of a table that is not Unicode, such as cp1251."
)


class PlaceList(NamedTuple):
    table: Table
    places: NDArray[Any]
    names: list[str]
    number_columns: dict[str, str]  # the table's column for each title that was asked for
    shapes: Any  # the file's own GeoDataFrame, or None

    def ids(self) -> NDArray[Any]:
        """The names, as numbers if they all are."""
        are_numbers = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in self.names)
        return np.array(self.names, object).astype(np.int64 if are_numbers else object)


def read_places(
    path: str,
    router: Router,
    leaving: bool,
    encoding: str | None,
    all_in_reach: bool,
    numbers: Sequence[str] = (),
) -> PlaceList:
    """A file with one place on each line, or a table with a column of places, with lat and lon, or with geometry.

    `numbers` are the titles of further columns that it must have.
    """
    name, content = _load_places(path, encoding)
    own, other = (SOURCE, TARGET) if leaving else (TARGET, SOURCE)
    columns, wanted = (
        [f"{_PLACE}|{own}|{other}", _NAME, *_DEGREES, DEPARTURE, *POINT_COLUMNS],
        {title: plain_name(title) for title in numbers},
    )
    shapes = content if getattr(content, "active_geometry_name", None) else None
    with _errors_in(name):
        points = None if shapes is None else places_in_frame(shapes, "features", not all_in_reach)
    if isinstance(content, bytes) and not numbers and not _has_header(content, name, columns):
        table = _read_lines(content, name)
    else:
        table = read_table(content, list(wanted.values()), columns, name=name, matters=may_change_the_question)
    if not len(table):
        raise table.fault("there are no places below the header")
    table.account_for(*table.columns)
    table.warn_of_unused()

    if points is None and "place" not in table:
        points = _points_in(table, content, not all_in_reach)
    if points is not None and shapes is not None:
        places, own_names = points, table["id" if "id" in table else "place"]
        names = [own or str(row) for own, row in zip(own_names, table.lines, strict=True)]
    elif points is not None:  # an id beside them is the user's own
        places = _with_directions(points, table)
        names = [own or str(at) for own, at in zip(table["id"], places, strict=True)]
    elif column := next((column for column in ("place", "id") if column in table), None):
        places = _with_directions(places_in(table, column, router, leaving, all_in_reach), table)
        return PlaceList(table, places, table[column].tolist(), wanted, None)
    else:
        raise table.fault("the table needs a column named place, node, stop_id or id, or both lat and lon")
    if "id" in table and plain_name(table.titles["id"]) == "id":
        table.warn(table["id"] == "", "id", "is blank, so the place is named by its position")
    if all_in_reach:
        _require_in_reach(table, places, np.arange(len(table)), router, leaving)
    return PlaceList(table, places, names, wanted, shapes)


def _with_directions(places: NDArray[Any], table: Table) -> NDArray[Any]:
    for name in POINT_COLUMNS:
        if name in table and places.dtype == object:
            places = with_column(places, name, table[name].tolist(), table.error)
    return places


def _load_places(path: str, encoding: str | None) -> tuple[str, Any]:
    """The name for messages, and text in UTF-8 or a frame."""
    layer = None
    if not os.path.exists(path) and (layered := re.fullmatch(r"(.*\.(?:gpkg|zip)):(.+)", path, re.IGNORECASE)):
        path, layer = layered.groups()
    name = "the standard input" if path == "-" else path
    content = load(sys.stdin.buffer if path == "-" else path, name)
    if not isinstance(content, bytes):
        return name, content
    return name, read_layer(content, name, layer, encoding) if is_layer(content) else to_utf8(content, name, encoding)


@contextmanager
def _errors_in(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _points_in(table: Table, content: Any, may_be_nowhere: bool) -> NDArray[Any] | None:
    """From coordinates under any title, or from geometries as text. None if the table has neither."""
    import pandas as pd

    if "lat" in table and "lon" in table:
        return _points_at(table, "lat", "lon", may_be_nowhere)
    whole = read_table(content, (), [*_DEGREES, _NAME, *GEOMETRY, *TYPED_POINT], name=table.name, others=True)
    titles = {title: column for column, title in whole.titles.items()}
    with _errors_in(table.name):
        pair = coordinate_titles(titles, "places")
    texts = pd.DataFrame({title: whole[column] for title, column in titles.items() if title not in (pair or ())})
    if pair is None or not texts.columns.map(plain_name).intersection([*GEOMETRY, *TYPED_POINT]).empty:
        frame = content if is_frame(content) else texts.set_axis([f"line {line}" for line in whole.lines])
        with _errors_in(table.name):
            if (points := other_points_in(frame, "places", may_be_nowhere)) is not None:
                return points
    if pair is None and "id" in table:
        others = texts.drop(columns=table.titles["id"]).head(20).to_dict("list")
        warn_of_idle_coordinates({str(title): cells for title, cells in others.items()}, f"places in {table.name}")
    return None if pair is None else _points_at(whole, titles[pair[0]], titles[pair[1]], may_be_nowhere)


def _points_at(table: Table, lat: str, lon: str, may_be_nowhere: bool) -> NDArray[Any]:
    degrees = np.column_stack([table.numbers(column, np.nan if may_be_nowhere else None) for column in (lat, lon)])
    degrees[np.isnan(degrees).any(axis=1)] = np.nan
    for row in np.flatnonzero((np.abs(degrees) > (90, 180)).any(axis=1))[:1]:
        try:
            Point(lat=degrees[row, 0], lon=degrees[row, 1])
        except InputError as error:
            hint = "; coordinates must be degrees, and a column of the network's ids be named node" * (lat != "lat")
            raise table.error(row, f"{error}{hint}") from None
    return points_at(degrees)


def may_change_the_question(title: str) -> bool:
    """Other columns of places and trips are the user's own business."""
    return bool(_QUESTION_WORDS.search(plain_name(title)))


def places_in(table: Table, column: str, router: Router, leaving: bool, all_in_reach: bool = True) -> NDArray[Any]:
    places = table.convert(column, router.parse_place)
    if all_in_reach:
        _require_in_reach(table, places, np.unique(table.column(column).codes, return_index=True)[1], router, leaving)
    return (
        places.astype(np.int64)
        if all(type(place) is int for place in places) and router.nodes.dtype != object
        else places
    )


def departures_in(table: Table, router: Router) -> NDArray[np.float64]:
    """A spreadsheet may save a date or a time as a number of days, which must not pass for seconds."""
    departures = table.convert("departure", lambda text: router.to_seconds(_with_decimal_point(text)), np.float64)
    if router.is_timetable or (np.abs(departures) < 1).all():
        for row in np.flatnonzero(table.convert("departure", _is_fraction, bool))[:1]:
            cell = table["departure"][row]
            raise table.error(row, f"the departure {cell!r} looks like a spreadsheet's days: write it as HH:MM[:SS]")
    return departures


def _has_header(data: bytes, name: str, columns: list[str]) -> bool:
    titles = {plain_name(title) for title in find_start(data, name, columns, False).cells}
    known = {*"|".join(columns).split("|"), *GEOMETRY, *TYPED_POINT}
    return not titles.isdisjoint(known) or coordinate_titles(titles, "places") is not None


def _read_lines(data: bytes, name: str) -> Table:
    """A whole line is one place, so a point or a name may have a comma in it."""
    cells = ["place"]
    for line in data.decode().split("\n"):
        cell = line.strip().rstrip(",;\t ")
        cells.append(cell if re.fullmatch(r'"([^"]|"")*"', cell) else '"' + cell.replace('"', '""') + '"')
    table = read_table("\n".join(cells).encode(), ["place"], name=name)
    table.lines[:] -= 1  # the header is not the file's
    return table


def _require_in_reach(table: Table, places: NDArray[Any], rows: NDArray[Any], router: Router, leaving: bool) -> None:
    def locate(some: NDArray[Any]) -> None:
        """A batch of no trips locates its places, and searches nothing."""
        ends = (some[:, None], some[:0]) if leaving else (some[:0], some[:, None])
        router.earliest_arrival(*ends, 0, threads=1)

    try:
        locate(places[rows])
    except InputError:  # a point is far away: only now is it worth looking at them one by one, for the line
        for row in np.sort(rows).tolist():
            try:
                locate(as_array([places[row]]))
            except InputError as error:
                raise table.error(row, error) from None
        raise


def _is_fraction(text: str) -> bool:
    return is_number(text) and not float(_with_decimal_point(text)).is_integer()


def _with_decimal_point(text: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"{text!r} is ambiguous: write seconds without thousands separators, and with a point")
    return text.replace(",", ".") if is_number(text) else text
