"""Which way a vehicle faces at a point with a heading, or one that stops at the kerb."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.driving_side import SIDE_NUMBERS, sides_at
from tchlib._roads.road_snapping import RoadSnapper
from tchlib._roads.spots import AT_NODE, LEAST_ALIGNMENT
from tchlib._roads.turning import Positions, Turning
from tchlib._util.geo import flat_metres
from tchlib._util.ragged import offsets, starts_of_runs

_OFF_THE_CENTRE = 0.05  # metres; a point that is nearer to the road's line lies on neither side


class Directions(NamedTuple):
    """Those of some points. One that faces no way has the segment -1."""

    spots: NDArray[np.void]
    leaving: Positions
    arriving: Positions  # they differ only at a junction


def find_directions(
    turning: Turning,
    snapper: RoadSnapper,
    points: NDArray[np.float64],
    spots: NDArray[np.void],
    headings: NDArray[np.float64],
    curbs: NDArray[np.bool_],
    driving_side: str | None,
) -> Directions:
    """A heading has the say, and may move the point to another road. NaN stands for none."""
    spots, is_moving = spots.copy(), ~np.isnan(headings) & (spots["metres"] < np.inf)
    spots[is_moving] = snapper.spots_ahead(points[is_moving], headings[is_moving], spots[is_moving])
    asked = np.flatnonzero(is_moving | (curbs & (spots["metres"] < np.inf)))
    rows, passing = turning.passing(snapper, spots[asked])
    rows, (east, north) = asked[rows], _tangents(turning, passing).T

    ahead = east * np.sin(np.radians(headings[rows])) + north * np.cos(np.radians(headings[rows]))
    aside = flat_metres(spots["spot"][rows], points[rows])
    sides = driving_sides(turning, passing.segments, points[rows], driving_side)
    to_the_kerb = (aside[:, 0] * north - aside[:, 1] * east) * sides
    scores = np.where(is_moving[rows], ahead, to_the_kerb / np.maximum(np.hypot(*aside.T), _OFF_THE_CENTRE))
    fits = np.where(is_moving[rows], ahead > LEAST_ALIGNMENT, to_the_kerb > _OFF_THE_CENTRE)

    chosen = []
    for share_at_junction in (0, 1):  # a trip leaves a junction on the road ahead, and comes to it on the one behind
        order = np.lexsort((-scores, ~(fits & (passing.shares == share_at_junction)), rows))
        best = order[starts_of_runs(rows[order])]
        best, own = best[is_moving[rows[best]] | fits[best]], Positions(np.full(len(points), -1), np.zeros(len(points)))
        own.segments[rows[best]], own.shares[rows[best]] = passing.take(best)
        chosen.append(own)
    return Directions(spots, *chosen)


def driving_sides(
    turning: Turning, segments: NDArray[np.int64], points: NDArray[np.float64], stated: str | None
) -> NDArray[Any]:
    usual = sides_at(points) if stated is None else np.full(len(points), SIDE_NUMBERS.get(stated, 1))
    if (tagged := turning.segments.piece_columns.get("driving_sides")) is None:
        return usual
    own = tagged[turning.segments.first_piece[segments]]
    return np.where(own == 0, usual, own)


def _tangents(turning: Turning, positions: Positions) -> NDArray[np.float64]:
    """Unit vectors east and north. At a bend they lie between its two sides, whether it is a node or not."""
    at_bends = np.flatnonzero((positions.shares == 0) & turning.start_at_bends[positions.segments])
    segments = np.append(positions.segments, positions.segments[at_bends] - 1)
    shares = np.append(positions.shares, np.ones(len(at_bends)))
    lines, owners = turning.segments.lines(turning.segments.own_edges[segments])
    spans = np.nan_to_num(flat_metres(lines.segments[:, 0], lines.segments[:, 1]))
    metres, first = np.hypot(*spans.T), offsets(np.bincount(owners, minlength=len(segments)))
    reached = np.append(0, np.cumsum(metres))
    wanted = (reached[first[:-1]] + shares * np.diff(reached[first]))[owners]
    margins = 2 * AT_NODE + 1e-6 * np.diff(reached[first])[owners]
    is_there = (reached[:-1] - margins <= wanted) & (wanted <= reached[1:] + margins) & (metres > 0)
    sums, rows = np.zeros((len(positions.segments), 2)), np.append(np.arange(len(positions.segments)), at_bends)
    np.add.at(sums, rows[owners[is_there]], spans[is_there] / metres[is_there, None])
    return sums / np.maximum(np.hypot(*sums.T), 1e-9)[:, None]
