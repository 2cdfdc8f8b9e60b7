"""Edges as callers list them, in triples or in arrays, made into what the kernels take."""

import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.curve import Curve, collect
from tchlib._core.edges import Edges, FunctionError, Functions
from tchlib._model.fifo import Fifo, ensure_fifo
from tchlib._model.time_axis import TimeAxis, axis_of
from tchlib._model.ttf import TTF, curve_of, time_axis_of
from tchlib._roads.coordinates import Coordinates, coordinates_over
from tchlib._roads.network import RoadNetwork
from tchlib._roads.plain_network import PlainNetwork
from tchlib._util.clock import DAY, Duration, to_seconds, to_seconds_array
from tchlib._util.ids import Id, Ids, as_array
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError


def functions_of(weights: list[Any], period: Duration | None, fifo: Fifo) -> Functions:
    """Checked functions from seconds and TTFs. The period is that of the TTFs, or else one day."""
    if period is None:
        period = next((weight.period for weight in weights if isinstance(weight, TTF)), DAY)
    backend = PiecewiseLinear(to_seconds(period))
    axis = axis_of(backend)
    curves = [_as_curve(index, weight, axis) for index, weight in enumerate(weights)]
    constants = [0.0 if isinstance(curve, Curve) else curve for curve in curves]
    intake.from_breakpoints(backend, np.arange(len(curves) + 1), np.zeros(len(curves)), constants)
    return ensure_fifo(collect(backend, curves), fifo)


def columns(edges: Iterable[tuple[Id, Id, float | TTF]]) -> tuple[NDArray[Any], NDArray[Any], list[Any]]:
    if not isinstance(edges, Iterable):
        raise InputError(f"the edges must be a list of (tail, head, travel time), not {edges!r}")
    rows = []
    for index, edge in enumerate(edges):
        try:
            tail, head, weight = edge
        except (TypeError, ValueError):
            raise InputError(f"edge {index} is {edge!r}, not (tail, head, travel time)") from None
        rows.append((tail, head, weight))
    tails, heads = (np.fromiter((row[end] for row in rows), object, len(rows)) for end in (0, 1))
    return tails, heads, [row[2] for row in rows]


def edge_namer(tails: NDArray[Any], heads: NDArray[Any]) -> Callable[[int], str]:
    return lambda edge: f"edge {edge} ({tails.item(edge)!r} -> {heads.item(edge)!r})"


def _as_curve(index: int, weight: object, axis: TimeAxis) -> Curve | float:
    if isinstance(weight, numbers.Real):
        try:
            return float(weight)
        except OverflowError:
            return math.inf
    if not isinstance(weight, TTF):
        raise FunctionError(index, f"the travel time {weight!r} is neither a number of seconds nor a TTF")
    if time_axis_of(weight) != axis:
        raise FunctionError(index, f"its function does not repeat with the graph's period of {axis.period:g} s")
    return curve_of(weight)


def ragged_points(
    count: int, times: NDArray[np.float64], departures: Any, first_point: ArrayLike | None
) -> tuple[NDArray[Any], NDArray[np.float64], NDArray[np.float64]]:
    if departures is None:
        if times.shape != (count,) or first_point is not None:
            raise InputError(f"{count} edges need {count} constant travel times, or else departures")
        return np.arange(count + 1), np.zeros(count), times
    seconds = to_seconds_array(departures)
    if first_point is not None:
        first = np.asarray(first_point)
        if first.shape != (count + 1,) or first.dtype.kind not in "iu":
            raise InputError(f"first_point must hold {count + 1} whole numbers, one more than there are edges")
        return first, seconds, times
    if times.ndim != 2 or len(times) != count or seconds.shape not in (times.shape, times.shape[1:]):
        raise InputError(
            f"travel times of shape {times.shape} do not fit {count} edges and departures of shape {seconds.shape}"
        )
    return np.arange(count + 1) * times.shape[1], np.broadcast_to(seconds, times.shape).ravel(), times.ravel()


def assemble(
    tails: NDArray[Any],
    heads: NDArray[Any],
    functions: Functions,
    nodes: Iterable[Id] | None,
    coordinates: Coordinates | None,
) -> tuple[PlainNetwork, Edges]:
    if tails.dtype != heads.dtype:
        tails, heads = tails.astype(object), heads.astype(object)
    ends = np.stack([tails, heads])
    listed = None if nodes is None else as_array(nodes)
    ids = Ids.distinct(ends if listed is None else listed)
    positions = ids.find_all(ends)
    for end, edge in np.argwhere(positions < 0)[:1]:
        raise InputError(f"{edge_namer(tails, heads)(edge)}: {ids.unknown(ends.item(end, edge))}")
    edges = Edges(len(ids), positions[0], positions[1], functions)
    if coordinates is None:
        return PlainNetwork(ids), edges
    return RoadNetwork.of(ids, edges, coordinates_over(ids, coordinates, listed)), edges
