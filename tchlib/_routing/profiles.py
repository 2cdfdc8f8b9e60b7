"""The travel time between two places as a function of the departure."""

from tchlib._model.places import Place, one_place
from tchlib._model.time_axis import TimeAxis, Window, checked_window
from tchlib._results.profile import Profile
from tchlib._routing.engines import Engine
from tchlib._util.arguments import as_epsilon
from tchlib._util.clock import Time


def find_profile(
    engine: Engine, source: Place, target: Place, window: tuple[Time, Time] | None, epsilon: float
) -> Profile:
    network, axis = engine.network, engine.axis
    sources, targets = one_place(source), one_place(target)
    seconds = axis.whole_window if window is None else _in_seconds(window, axis)
    ends = network.places(sources.ravel(), True), network.places(targets.ravel(), False)
    return Profile(engine.profile(*ends, axis.search_window(seconds), as_epsilon(epsilon)), axis, seconds)


def _in_seconds(window: tuple[Time, Time], axis: TimeAxis) -> Window:
    start, end = checked_window(axis, window)
    return start, min(end, start + axis.period, axis.last_departure)
