"""The journeys of a timetable."""

from collections.abc import Sequence

from tchlib import Journey, Route
from tchlib.server._question import Question
from tchlib.server._refusal import RefusalError, Reply


def answer_journeys(question: Question) -> Reply:
    """Those that trade time against changes."""
    (source, target), most = question.places, question.options["max_rides"]
    limit = {} if most is None else {"max_rides": most}
    return _listed(question.network.journeys(source, target, **question.timing(), **limit))


def answer_fastest_journeys(question: Question) -> Reply:
    """One from each place to the next."""
    return _listed(
        question.network.route_via(question.places, **question.timing(), max_rides=question.options["max_rides"])
    )


def _listed(journeys: Sequence[Journey | Route] | None) -> Reply:
    if not journeys:
        raise RefusalError("NoRoute", "No journey found between points")
    return {"journeys": [journey.to_dict() for journey in journeys]}
