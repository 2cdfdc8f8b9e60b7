"""Finds the pieces of road that the rows of a table of changes are about."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.shapes import as_shape, in_degrees, is_given
from tchlib._roads.segments import NAME, Segments
from tchlib._roads.traffic.matching import match, positions_in
from tchlib._tables import Table
from tchlib._util.ragged import equal_pairs, group, ranges, spread
from tchlib.errors import InputError

_KEYS = ("edge", "source", "target", "way", "highway")
_OF_A_NEW_IMPORT = ("edge", "way", "highway")


class Claims(NamedTuple):
    """Row `rows[i]` is about piece `pieces[i]`, which takes the share `shares[i]` of its travel time, or NaN."""

    rows: NDArray[np.int64]
    pieces: NDArray[np.int64]
    shares: NDArray[np.float64]

    @classmethod
    def joined(cls, parts: list["Claims"]) -> "Claims":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: NDArray[Any]) -> "Claims":
        return Claims(self.rows[chosen], self.pieces[chosen], self.shares[chosen])


def find_claims(
    table: Table, cells: NDArray[np.object_] | None, segments: Segments, is_old: bool
) -> tuple[Claims, NDArray[np.int64]]:
    """By row. Also numbers the rows, such that those are equal that name the same roads. `cells` has the geometries."""
    table = table.with_gaps(["segment", "way", "highway", "direction", "key"])
    table = table.with_gaps(["source", "target"], but=segments.ids)
    by_number = table["segment"] != ""
    by_key = np.logical_or.reduce([table[column] != "" for column in _KEYS]) & ~by_number
    areas, area_of_row = _areas(table, cells, by_number | by_key)
    for row in np.flatnonzero(~(by_number | by_key) & (area_of_row < 0))[:1]:
        raise table.error(row, 'the row names no road: it needs "segment", "source" and "target", "way", or a polygon')

    roads, parts = np.full(len(table), -1), [Claims(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    for rows, find in ((np.flatnonzero(by_number), _by_number), (np.flatnonzero(by_key), _by_key)):
        if len(rows):
            claims, keys = find(table if len(rows) == len(table) else table.take(rows), segments, is_old)
            parts.append(claims._replace(rows=rows[claims.rows]))
            roads[rows] = 2 * keys + (find is _by_key)
    table.account_for("direction", "key")
    claims = Claims.joined(parts)
    if len(areas):
        claims = _within(claims, areas, np.where(by_number, -1, area_of_row), ~(by_number | by_key), segments)
        roads = group(roads, area_of_row)[0]
    return claims.take(np.argsort(claims.rows, kind="stable")), roads


def _by_number(table: Table, segments: Segments, is_old: bool) -> tuple[Claims, NDArray[np.int64]]:
    numbers = table.whole_numbers("segment")
    rows = np.flatnonzero((numbers >= 0) & (numbers < segments.facts.count))
    _check_other_keys(table, rows, numbers[rows], segments)
    owners, pieces = ranges(segments.first_piece[numbers[rows]], segments.first_piece[numbers[rows] + 1])
    ends = segments.piece_ends(numbers[rows])
    shares = ends - np.where(pieces == segments.first_piece[numbers[rows]][owners], 0, np.roll(ends, 1))
    return Claims(rows[owners], pieces, shares), np.abs(numbers)


def _check_other_keys(table: Table, rows: NDArray[np.int64], numbers: NDArray[np.int64], segments: Segments) -> None:
    """The numbers of another import would change other roads without a sign."""
    for column in filter(table.peek, ("source", "target", "way")):
        is_filled = table[column][rows] != ""
        own, named = table.take(rows[is_filled]), numbers[is_filled]
        if column != "way":
            is_wrong = positions_in(segments.ids, own, column) != segments.ends[int(column == "target"), named]
        elif segments.keys.ways is not None:
            is_wrong = own.whole_numbers(column) != segments.keys.ways[named]
        else:
            continue
        advice = 'its number may be from another import, so leave the column or index "segment" out'
        own.refuse(is_wrong, column, f"is not that of the row's segment; {advice}")


def _by_key(table: Table, segments: Segments, is_old: bool) -> tuple[Claims, NDArray[np.int64]]:
    if is_old and (table["source"] == "").any():
        column = next((column for column in _OF_A_NEW_IMPORT if table.peek(column)), "source")
        raise InputError(
            f"{table.name}: {NAME} are from a file of an older format, which does not know their {column!r}: "
            'import them again, or name them by "segment" or by their nodes'
        )
    keys = segments.piece_keys
    matches = match(table, keys)
    rows, found = equal_pairs(matches.key_of_row, matches.keys)
    return Claims(rows, matches.edges[found], matches.shares[found]), matches.key_of_row


def _areas(
    table: Table, cells: NDArray[np.object_] | None, has_key: NDArray[np.bool_]
) -> tuple[Any, NDArray[np.int64]]:
    """The distinct polygons, and each row's number among them, or -1. Beside a key, a line only draws the road."""
    if cells is None:
        return [], np.full(len(table), -1)
    import shapely

    shapes = in_degrees(np.fromiter(map(as_shape, cells), object, len(cells)))
    is_area = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
    is_line = shapely.get_dimensions(shapes) >= 0
    for row in np.flatnonzero(~is_area & ~(has_key & is_line) & np.fromiter(map(is_given, cells), bool))[:1]:
        raise table.error(row, "the geometry is no polygon; a line or a point needs a buffer around it")
    rows = np.flatnonzero(is_area)
    for row in rows[~(np.abs(shapely.bounds(shapes[rows])) <= (180, 90, 180, 90)).all(axis=1)][:1]:
        raise table.error(row, "the polygon is not in degrees of longitude and latitude; give it its CRS")
    _, firsts, numbers = np.unique(shapely.to_wkb(shapes[rows]), return_index=True, return_inverse=True)
    area_of_row = np.full(len(table), -1)
    area_of_row[rows] = numbers
    return shapely.make_valid(shapes[rows[firsts]]), area_of_row


def _within(
    claims: Claims, areas: Any, area_of_row: NDArray[np.int64], has_no_key: NDArray[np.bool_], segments: Segments
) -> Claims:
    """A polygon alone claims all that it touches. Beside a key, it keeps only those of the key's pieces."""
    touching, pieces = _touched(areas, segments)
    count = segments.first_piece[-1]
    is_kept = np.isin(area_of_row[claims.rows] * count + claims.pieces, touching * count + pieces)
    is_kept |= area_of_row[claims.rows] < 0
    rows, found = equal_pairs(np.where(has_no_key, area_of_row, -1), touching)
    return Claims.joined([claims.take(is_kept), Claims(rows, pieces[found], np.full(len(rows), np.nan))])


def _touched(areas: Any, segments: Segments) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The pairs of a polygon and a piece that meet."""
    import shapely

    if not segments.have_lines:
        raise InputError(f"{NAME} have no coordinates, so a polygon cannot name them")
    ways, owners = segments.lines(segments.own_edges)
    lines, (west, south, east, north) = ways.segments[:, :, ::-1], shapely.total_bounds(areas)
    is_near = (np.maximum(lines[:, 0], lines[:, 1]) >= (west, south)) & (
        np.minimum(lines[:, 0], lines[:, 1]) <= (east, north)
    )
    near = np.flatnonzero(is_near[:, 0] & is_near[:, 1])
    shapes = shapely.linestrings(lines[near])
    is_point = (lines[near, 0] == lines[near, 1]).all(axis=1)
    shapes[is_point] = shapely.points(lines[near[is_point], 0])
    touching, found = shapely.STRtree(shapes).query(areas, "intersects")
    found, first = near[found], segments.first_piece
    # A segment that was simplified has a piece for each of its straight lines.
    starts, ends = first[owners[found]], first[owners[found] + 1]
    if segments.bend_ids is not None:
        has_pieces = ends - starts > 1
        starts = starts + has_pieces * spread(np.bincount(owners))[1][found]
        ends = starts + 1
    pairs, pieces = ranges(starts, ends)
    return np.divmod(np.unique(touching[pairs] * first[-1] + pieces), first[-1])
