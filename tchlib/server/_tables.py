"""The table service."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from tchlib import Point
from tchlib.server._crow_flies import metres_between
from tchlib.server._lines import position_of
from tchlib.server._question import Question
from tchlib.server._refusal import RefusalError, Reply
from tchlib.server._waypoints import describe, waypoints_of

_CELLS_AT_A_TIME = 20_000  # other requests get their turn between such parts of a reply
_LONGEST = 2**31 / 10  # seconds or metres; OSRM's clients expect no more

Table = NDArray[np.float64]


def cell_count(question: Question) -> int:
    return len(question.indexes("sources")) * len(question.indexes("destinations"))


def answer_road_table(question: Question) -> Reply:
    options, rows, columns = question.options, question.indexes("sources"), question.indexes("destinations")
    wanted = options["annotations"] or ("duration",)
    if not {"duration", "distance"}.issuperset(wanted):
        raise RefusalError("InvalidQuery", "The annotations of a table are duration, distance, or both")
    if "distance" in wanted and question.is_deadline:
        raise RefusalError("NotImplemented", "A table with arrive_by has no distances")
    waypoints = waypoints_of(question)
    tables = _search(question, [waypoint.point for waypoint in waypoints], "distance" in wanted)
    reply = _ends(question, [describe(waypoint.spot) for waypoint in waypoints])
    if options["fallback_speed"]:
        places: list[Any] = (
            question.places if options["fallback_coordinate"] == "input" else [w.spot for w in waypoints]
        )
        points, cells = (
            np.array([(place.lat, place.lon) for place in places]),
            np.argwhere(np.isinf(tables["duration"])),
        )
        metres = metres_between(points[rows][cells[:, 0]], points[columns][cells[:, 1]])
        for name, table in tables.items():
            table[tuple(cells.T)] = np.minimum(
                metres / (options["fallback_speed"] if name == "duration" else 1), _LONGEST
            )
        reply["fallback_speed_cells"] = _as_json(np.ascontiguousarray(cells))
    if options["scale_factor"] != 1:
        seconds = tables["duration"]
        tables["duration"] = np.where(
            np.isinf(seconds), seconds, np.minimum(seconds * options["scale_factor"], _LONGEST)
        )
    return reply | {f"{name}s": _as_json(tables[name]) for name in wanted}


def answer_timetable_table(question: Question) -> Reply:
    joins, described = question.network.snap(question.places)[["lat", "lon", "distance"]].to_numpy(), []
    for index, (place, (lat, lon, metres)) in enumerate(zip(question.places, joins.tolist(), strict=True)):
        if isinstance(place, Point) and np.isnan(metres):
            raise RefusalError("NoSegment", f"Coordinate {index} is too far from the stops and streets")
        location = {} if np.isnan(lat) else {"location": position_of(lat, lon), "distance": round(metres, 3)}
        described.append({"name": "" if isinstance(place, Point) else place} | location)
    return _ends(question, described) | {"durations": _as_json(_search(question, question.places, False)["duration"])}


def _search(question: Question, places: Sequence[Point | str], with_distances: bool) -> dict[str, Table]:
    sources, targets = ([places[index] for index in question.indexes(own)] for own in ("sources", "destinations"))
    threads, max_rides = 1 if cell_count(question) < _CELLS_AT_A_TIME else None, question.options["max_rides"]
    if not (with_distances or question.is_deadline or max_rides is not None):
        return {"duration": question.network.matrix(sources, targets, question.time, threads=threads)}
    frame = question.network.travel_time_table(
        sources,
        targets,
        **question.timing(),
        max_rides=max_rides,
        details=with_distances,
        threads=threads,
        progress=False,
    )
    titles = {"duration": "travel_time"} | ({"distance": "distance"} if with_distances else {})
    return {name: frame[title].to_numpy(float, copy=True).reshape(len(sources), -1) for name, title in titles.items()}


def _ends(question: Question, waypoints: list[Reply]) -> Reply:
    return {name: [waypoints[index] for index in question.indexes(name)] for name in ("sources", "destinations")}


def _as_json(table: NDArray[Any]) -> orjson.Fragment:
    """With one decimal, and null for what is infinite."""
    size = max(_CELLS_AT_A_TIME // table.shape[1], 1)
    blocks = (np.ascontiguousarray(table[row : row + size].round(1)) for row in range(0, len(table), size))
    parts = [memoryview(orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY))[1:-1] for block in blocks]
    return orjson.Fragment(b"".join([b"[", b",".join(parts), b"]"]))
