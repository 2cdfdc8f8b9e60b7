"""Checks lengths, times and speeds against each other and against the map, and names the unit that would fit.

Each check goes by the median road, so a few odd ones raise no warning.
"""

import math
import warnings

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.geometry import Geometry
from tchlib._roads.traffic.titles import LENGTH_UNITS, Quantity, Stated
from tchlib._util.geo import SPEED_UNITS
from tchlib._util.text import counted
from tchlib.errors import TchlibWarning
from tchlib.importers._roads.edges import RoadEdges

_UNITS: dict[Quantity, dict[str, float]] = {
    "length": LENGTH_UNITS,
    "travel time": {"milliseconds": 0.001, "tenths of a second": 0.1, "seconds": 1, "minutes": 60, "hours": 3600},
    "speed": SPEED_UNITS,
    "speed factor": {"percent": 0.01, "shares of the free speed": 1},
}
_ADVICE = "name the unit in the title, as in length_km or time_min, or give it as an option"
_SLOWEST, _USUAL_SPEED, _FASTEST = 0.5, 12.0, 70.0  # metres per second
_SHORTEST_ROAD = 30.0  # metres
_FEWEST_ROADS = 5  # that must all seem to be in mph, since a jam on fewer may look the same


def check_edges(roads: RoadEdges) -> None:
    """One warning at most, since a wrong length makes the speeds wrong too."""
    length, time, speed = (roads.stated.get(quantity) for quantity in ("length", "travel time", "speed"))
    drawn = drawn_metres(roads)
    if length and (doubt := _doubt_about_lengths(length, drawn, bool(roads.bends and len(roads.bends.points)))):
        return _warn(roads.name, doubt)
    metres = length.values if length else drawn
    if time and (doubt := _doubt_about_times(time, metres, speed, length if np.isnan(drawn).all() else None)):
        return _warn(roads.name, doubt)
    if speed and not time and ((usual := _median(speed.values)) > _FASTEST or usual < _SLOWEST):
        _warn(roads.name, f"by {_as_read(speed)}, cars go {_kmh(usual)}{_likely([(speed, _USUAL_SPEED / usual)])}")


def check_traffic(
    name: str, roads: RoadEdges, edges: NDArray[np.int64], quickest: Stated, varies: NDArray[np.bool_]
) -> None:
    """`quickest` has the best value of each edge. Where it `varies` through a whole period, that is near free flow."""
    metres = (drawn_metres(roads) if roads.lengths is None else roads.lengths)[edges]
    with np.errstate(divide="ignore", invalid="ignore"):
        free_speeds = metres / roads.seconds[edges]
    best, doubt = _median(quickest.values), ""
    if quickest.quantity == "speed factor":
        if best > 5 or (best < 0.02 and quickest.unit < 1):
            doubt = f"by {_as_read(quickest)}, cars go {best:.3g} times their free speed"
            doubt += _likely([(quickest, 1 / best)]) + "; write percent as 50%, or name it speed_factor_percent"
    elif quickest.quantity == "travel time":
        doubt = _doubt_about_times(quickest, metres, None, None)
        if not doubt and ((ratio := _median(roads.seconds[edges], quickest.values)) > 5 or ratio < 1 / 200):
            doubt = f"by {_as_read(quickest)}, roads take {1 / ratio:.3g} times their own travel time"
            doubt += _likely([(quickest, ratio)]) + f"; {_ADVICE}"
        if not doubt and (count := np.sum((quickest.values == 0) & (metres > _SHORTEST_ROAD))):
            doubt = f"cars cross {counted(count, 'edge')} in 0 s at times; leave a cell blank where 0 means no data"
    else:
        doubt = _doubt_about_speeds(quickest, free_speeds, varies)
    if doubt:
        _warn(name, doubt)


def _doubt_about_lengths(length: Stated, drawn: NDArray[np.float64], has_bends: bool) -> str:
    ratio = _median(np.where(drawn > 1, drawn, np.nan), length.values)
    if ratio > 1.5 or ratio < (0.7 if has_bends else 0.4):  # a road may be much longer than the straight line
        likely = _likely([(length, ratio)], 1.2 if has_bends else 1.5)
        likely = likely or ", as if measured in Web Mercator" * (0.3 < ratio < 1)
        return f"by {_as_read(length)}, roads are {1 / ratio:.3g} times as long as on the map{likely}; {_ADVICE}"
    usual = _median(length.values)
    if math.isnan(ratio) and not length.has_unit and usual < _SHORTEST_ROAD and np.nanmax(length.values) < 100:
        return f"by {_as_read(length)}, roads are {usual:.3g} m long: it is likely in kilometres or miles; {_ADVICE}"
    return ""


def _doubt_about_times(time: Stated, metres: NDArray[np.float64], speed: Stated | None, length: Stated | None) -> str:
    """`length` is given if it may be what is wrong."""
    if time.is_vague and 2 * np.sum(time.values == 0) > len(time.values):
        return f"{time.title!r} is read as a travel time, but is mostly 0; if it is none, such as a toll, leave it out"
    usual, expected = _median(metres, time.values), _median(speed.values) if speed else math.nan
    most = 2 if time.is_vague else 8
    is_a_length = time.is_vague and math.isclose(usual, 1, rel_tol=1e-3)
    if not (usual < _SLOWEST or usual > _FASTEST or usual > most * expected or usual < expected / most or is_a_length):
        return ""
    ratio = usual / (expected if _SLOWEST < expected < _FASTEST else _USUAL_SPEED)
    suspects = [(time, ratio), *([(length, 1 / ratio)] if length and not length.has_unit else [])]
    doubt = f"by {_as_read(time)}, cars go {_kmh(usual)}"
    doubt += f", and by {speed.title!r} {_kmh(expected)}" if speed and expected > 0 else ""
    doubt += ": it is likely a length" if is_a_length else _likely(suspects)
    return doubt + "; if it is no travel time, leave it out" * time.is_vague + f"; {_ADVICE}"


def _doubt_about_speeds(speed: Stated, free_speeds: NDArray[np.float64], varies: NDArray[np.bool_]) -> str:
    best = _median(speed.values)
    if 0.05 < best / speed.unit < (1.5 if varies.any() else 1) and speed.unit != 1:
        return f"by {_as_read(speed)}, cars go {_kmh(best)} at best: if these are factors, name them speed_factor"
    if best > _FASTEST:
        return f"by {_as_read(speed)}, cars go {_kmh(best)}{_likely([(speed, _USUAL_SPEED / best)])}; {_ADVICE}"
    # Jams are slow too, so only speeds that match most roads' own in another unit tell.
    with np.errstate(divide="ignore", invalid="ignore"):
        fitting = (speed.unit * free_speeds / speed.values)[varies]
    for name, unit in SPEED_UNITS.items():
        may_tell = not speed.has_unit and unit != speed.unit and (len(fitting) >= _FEWEST_ROADS or name == "m/s")
        if may_tell and 2 * np.sum(np.abs(fitting / unit - 1) < 0.02) > len(fitting):
            return f"{speed.title!r} is likely in {name}, in which its best speeds are the roads' own; {_ADVICE}"
    return ""


def drawn_metres(roads: RoadEdges) -> NDArray[np.float64]:
    if roads.coordinates is None:
        return np.full(len(roads.tails), np.nan)
    geometry = Geometry(roads.coordinates, roads.bends, len(roads.tails), None)
    return geometry.polylines(np.column_stack([roads.tails, roads.heads])).metres(np.arange(len(roads.tails)))


def _median(values: NDArray[np.float64], divisors: NDArray[np.float64] | float = 1.0) -> float:
    """Of the quotients that are positive numbers, or NaN without any."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotients = values / divisors
    known = quotients[(quotients > 0) & (quotients < np.inf)]
    return float(np.median(known)) if len(known) else math.nan


def _likely(suspects: list[tuple[Stated, float]], tolerance: float = 3.5) -> str:
    """For columns, each with about the factor that would mend it: the other unit that comes nearest to that."""
    guesses = []
    for column, factor in suspects:
        others = {name: unit for name, unit in _UNITS[column.quantity].items() if unit != column.unit}
        miss, name = min((abs(math.log(unit / column.unit / factor)), name) for name, unit in others.items())
        guesses += [f"{column.title!r} is likely in {name}"] * (miss < math.log(tolerance))
    return f": {', or '.join(guesses)}" * bool(guesses)


def _as_read(column: Stated) -> str:
    names = (name for name, unit in _UNITS[column.quantity].items() if math.isclose(unit, column.unit))
    return repr(column.title) + next((f", read as {name}" for name in names), "")


def _kmh(speed: float) -> str:
    return f"{speed * 3.6:,.0f} km/h" if speed > 3 else f"{speed * 3.6:.2g} km/h"


def _warn(name: str, doubt: str) -> None:
    warnings.warn(f"{name}: {doubt}", TchlibWarning, stacklevel=4)
