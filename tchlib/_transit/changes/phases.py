"""Draws at random when the lines run that only promise a headway."""

import zlib

import numpy as np

from tchlib._transit.model.plan import Plan
from tchlib._util.ragged import distinct, scrambled


def with_drawn_phases(plan: Plan, seed: int, draw: int) -> Plan:
    """Each such line runs later by a share of its headway, which is the same all day.

    The share depends only on the seed, the draw and the line's name. So a scenario meets the same draws as the
    timetable that it is compared with, and their difference has less noise.
    """
    starts, salt = plan.starts, np.random.SeedSequence([seed, draw]).generate_state(1, np.uint64)
    rows = np.flatnonzero(starts.headway)
    trips, which = distinct(starts.trip[rows])
    names = np.array([zlib.crc32(name.encode()) for name in _line_names(plan, trips)], np.uint64)
    shares = (scrambled(scrambled(names) ^ salt) >> np.uint64(11)) / 2**53
    moved = starts.start.copy()
    moved[rows] += (shares[which] * starts.headway[rows]).astype(np.int32)
    return plan.changed(starts=starts.changed(start=moved).take((starts.headway == 0) | (moved < starts.until)))


def _line_names(plan: Plan, numbers: np.ndarray) -> list[str]:
    """A line is a route in one direction. If the feed gives none, its first stop tells them apart."""
    trips = plan.trips.take(numbers)
    first_stops = plan.ids.values[plan.visits.stop[trips.pattern]]
    directions = np.where(trips.direction < 0, first_stops, trips.direction)
    return [
        f"{route} {own}" for route, own in zip(plan.texts.take(plan.routes.id[trips.route]), directions, strict=True)
    ]
