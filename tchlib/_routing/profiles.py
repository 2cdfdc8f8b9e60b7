"""The travel time between two places as a function of the departure."""

from tchlib._model.places import Place, one_place
from tchlib._model.time_axis import TimeAxis, Window, checked_window
from tchlib._results.profile import Profile
from tchlib._routing.engines import Engine
from tchlib._util.arguments import as_epsilon
from tchlib._util.clock import Time
from tchlib.backends.driven import curve_in_points


def find_profile(
    engine: Engine, source: Place, target: Place, window: tuple[Time, Time] | None, epsilon: float
) -> Profile:
    network, axis = engine.network, engine.axis
    sources, targets = one_place(source), one_place(target)
    seconds = axis.whole_window if window is None else _in_seconds(window, axis)
    ends = network.places(sources.ravel(), True), network.places(targets.ravel(), False)
    searched = axis.search_window(seconds)
    curve = curve_in_points(engine.profile(*ends, searched, as_epsilon(epsilon)))
    for direct in network.direct_profiles(*ends, curve.backend):
        curve = curve.minimum(direct, *searched)[0]
    return Profile(curve, axis, seconds)


def _in_seconds(window: tuple[Time, Time], axis: TimeAxis) -> Window:
    start, end = checked_window(axis, window)
    return start, min(end, start + axis.period, axis.last_departure)
