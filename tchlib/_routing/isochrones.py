"""What can be reached from one place."""

from functools import partial
from typing import Any

from tchlib._model.network import Arrays
from tchlib._model.places import Place, one_place
from tchlib._results.isochrone import Isochrone, Window, with_areas
from tchlib._routing.engines import Engine
from tchlib._routing.engines.question import MEAN, Question
from tchlib._routing.matrices import times_to_all
from tchlib._routing.questions import Windows, ask
from tchlib._util.arguments import as_limit
from tchlib._util.clock import Duration, Time
from tchlib.errors import InputError


def find_isochrone(
    engine: Engine,
    source: Place,
    departure: Time | None,
    limit: Duration | None,
    window: Windows | None,
    **of_the_window: Any,
) -> Isochrone:
    if (departure is None) == (window is None):
        raise InputError("give either a departure or a window")
    if departure is not None and of_the_window["percentiles"] == 50 and of_the_window["draws"] == 0:
        times, seconds = times_to_all(engine, source, departure, limit), engine.axis.departure(departure)
        reached = Isochrone(engine.network, engine.axis, seconds, times)
        return with_areas(reached, as_limit(limit), partial(_search_for_areas, engine, source, seconds))

    question = ask(engine, departure, window=window, limit=limit, **of_the_window)
    if len(question.percentiles) > 1 or MEAN in question.percentiles:
        raise InputError("an isochrone has one percentile, which is a number from 0 to 100")
    ends = engine.network.places(one_place(source).ravel(), True), engine.locate_targets(engine.network.ids.values)
    reached = Isochrone(engine.network, engine.axis, question.times.item(0), engine.table(*ends, question, 1).ravel())
    summary = Window(question.times.item(-1), float(question.percentiles[0]), question.ranks[0])
    return with_areas(reached, question.limit, partial(_search_the_window, engine, source, question), summary)


def _search_the_window(engine: Engine, source: Place, question: Question) -> list[Arrays]:
    engines = engine.drawn(question.draws, question.seed) if question.draws else [engine]
    return [_search_for_areas(own, source, time) for own in engines for time in question.times.tolist()]


def _search_for_areas(engine: Engine, source: Place, departure: float) -> Arrays:
    """What `Network.area_within` needs. It has no limit, since the time at an edge's far end tells how far one gets."""
    times = times_to_all(engine, source, departure, None)
    return {
        "times": times,
        **engine.for_areas(engine.network.places(one_place(source).ravel(), True), departure, times),
    }
