"""Keeps the travel times within a vehicle's top speed, and follows the limits that hold at some hours."""

import numpy as np

from tchlib._core.search.plans import CHANGE, make_plans
from tchlib._roads.planned_stretches import Span, folded, with_plans
from tchlib._util.ragged import offsets
from tchlib.importers._roads.edges import RoadEdges

_ROUNDING = 1e-8  # a share of a travel time


def cap_speeds(roads: RoadEdges) -> None:
    """Speeds from a table are within the top speed already, since they then still share their curves."""
    assert roads.functions is not None and roads.stretches is not None and roads.lengths is not None
    others, days, backend = roads.signs.speeds, roads.signs.days, roads.functions.backend
    tops = np.broadcast_to(np.inf, len(roads.tails)) if roads.top_speeds is None else roads.top_speeds
    is_capped = roads.functions.lower < roads.lengths / tops * (1 - _ROUNDING)
    is_capped[list(others)] = True
    edges = np.flatnonzero(is_capped if roads.is_closed is None else is_capped & ~roads.is_closed)
    roads.seconds, roads.signs.speeds = roads.seconds_at_top_speed(), {}
    if not len(edges):
        return

    is_measured = np.zeros(len(tops), bool) if roads.is_measured is None else roads.is_measured
    spans = {hours: days.spans(hours) for hours in {hours for own in others.values() for hours, _, _ in own}}
    rows = [
        [(0, days.period, 1, top, False)]
        + [
            (*span, 1 if is_measured[edge] else factor, cap, False)
            for hours, factor, cap in others.get(edge, ())
            for span in spans[hours]
        ]
        for edge, top in zip(edges.tolist(), tops[edges].tolist(), strict=True)
    ]
    changes = np.array([row for own in rows for row in own], CHANGE)
    plans, each = make_plans(offsets(np.array([0, *map(len, rows)])), changes, days.period), np.arange(len(edges) + 1)
    usual, wholes = roads.stretches.take(edges).without_rows(backend).without_spare_curves(), np.ones(len(edges))
    planned = with_plans(usual, each, wholes, each[1:], wholes > 0, days.period)
    capped = folded(planned, roads.lengths[edges], plans, Span(0, days.period))
    roads.stretches = roads.stretches.replacing(edges, capped)
    roads.functions = roads.functions.replacing(edges, capped.functions(backend))
