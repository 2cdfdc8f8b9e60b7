"""The services, and how a request's address becomes a question for one of them."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple
from urllib.parse import unquote

from tchlib.server._clock import read_time
from tchlib.server._coordinates import read_places
from tchlib.server._isochrones import answer_isochrone
from tchlib.server._journeys import answer_fastest_journeys, answer_journeys
from tchlib.server._limits import Limits, require_at_most
from tchlib.server._options import DEFAULTS, FOR_EACH_COORDINATE, read_options
from tchlib.server._profiles import Profile, Profiles
from tchlib.server._question import Question
from tchlib.server._refusal import RefusalError, Reply, quoted
from tchlib.server._routes import answer_route
from tchlib.server._tables import answer_road_table, answer_timetable_table, cell_count
from tchlib.server._waypoints import answer_nearest

Size = Literal["instant", "small", "large"]

_TIMES = ("depart_at", "arrive_by")
_OF_ROADS = (*FOR_EACH_COORDINATE, "generate_hints", "skip_waypoints", "snapping", "exclude")
_OF_ROUTES = ("alternatives", "steps", "annotations", "geometries", "overview", "continue_straight", "waypoints")
_OF_TABLES = ("annotations", "fallback_speed", "fallback_coordinate", "scale_factor")
_ENDS = ("sources", "destinations")
_SLOWER = ("alternatives", "steps", "annotations", "bearings", "approaches")
_SMALL_TABLE, _SMALL_TOUR = 2500, 25  # cells, and coordinates


class Service(NamedTuple):
    answer: Callable[[Question], Reply]
    options: tuple[str, ...]
    fewest_places: int
    most_places: int | None = None


ON_ROADS = {
    "route": Service(answer_route, (*_TIMES, *_OF_ROUTES, *_OF_ROADS), 2),
    "table": Service(answer_road_table, (*_TIMES, *_ENDS, *_OF_TABLES, *_OF_ROADS), 1),
    "nearest": Service(answer_nearest, ("number", *_TIMES, *_OF_ROADS), 1, 1),
    "isochrone": Service(answer_isochrone, ("depart_at", "levels", *_OF_ROADS), 1, 1),
}
ON_TIMETABLES = {
    "route": Service(answer_fastest_journeys, (*_TIMES, "max_rides"), 2),
    "journeys": Service(answer_journeys, (*_TIMES, "max_rides"), 2, 2),
    "table": Service(answer_timetable_table, (*_TIMES, *_ENDS, "max_rides", "skip_waypoints"), 1),
    "isochrone": Service(answer_isochrone, ("depart_at", "levels"), 1, 1),
}


class Job(NamedTuple):
    service: Service
    question: Question
    size: Size

    def reply(self) -> Reply:
        reply = {"code": "Ok", **self.service.answer(self.question)}
        if self.question.options["skip_waypoints"]:
            return {name: value for name, value in reply.items() if name not in ("waypoints", *_ENDS)}
        return reply


class Desk(NamedTuple):
    """Takes requests. All that can be refused without a search is refused here."""

    profiles: Profiles
    limits: Limits
    default_time: str | None

    def accept(self, path: str, query: str) -> Job:
        if "/polyline" in path and ")" not in path and ")" in query:  # a question mark is one of a polyline's letters
            rest, _, query = query.partition(")")
            suffix, _, query = query.partition("?")
            path = f"{path}?{unquote(rest)}){suffix}"
        if len(parts := path.split("/", 4)) < 5 or not all(parts[1:]):
            raise RefusalError("InvalidUrl", "URL string malformed: write /SERVICE/v1/PROFILE/COORDINATES")
        _, name, version, profile_name, coordinates = parts
        if name not in ON_ROADS and name not in ON_TIMETABLES:
            raise RefusalError("InvalidService", f"Service {quoted(name)[1:-1]} not found!")
        if version != "v1":
            raise RefusalError("InvalidVersion", f"Service {name} has only the version v1")
        profile = self.profiles.named(profile_name)
        if not (service := (ON_TIMETABLES if profile.is_timetable else ON_ROADS).get(name)):
            raise RefusalError("InvalidService", f"Service {name} is not for {profile.name}, but for another network")
        places = read_places(coordinates, self.limits.coordinates, profile.is_timetable)
        given = read_options(query, service.options)
        _check(service, profile, len(places), given)
        time = read_time(given.get("arrive_by") or given.get("depart_at") or self.default_time, profile.zone)
        question = Question(profile, profile.network, places, DEFAULTS | given, time, "arrive_by" in given)
        if name == "table":
            require_at_most(self.limits.cells, cell_count(question), "table cells")
        return Job(service, question, _size_of(name, question))


def _check(service: Service, profile: Profile, count: int, given: dict[str, Any]) -> None:
    if not service.fewest_places <= count <= (service.most_places or count):
        bound = "exactly" if service.most_places else "at least"
        raise RefusalError("InvalidOptions", f"Number of coordinates needs to be {bound} {service.fewest_places}.")
    for name in FOR_EACH_COORDINATE:
        if name in given and len(given[name]) != count:
            message = f"Number of elements in {name} size {len(given[name])} does not match coordinate size {count}"
            raise RefusalError("InvalidOptions", message)
    if "depart_at" in given and "arrive_by" in given:
        raise RefusalError("InvalidOptions", "Give either depart_at or arrive_by.")
    if not profile.avoids.issuperset(given.get("exclude", ())):
        raise RefusalError("InvalidValue", "Exclude flag combination is not supported.")
    if given.get("snapping") == "any":
        raise RefusalError("NotImplemented", "snapping=any is not supported. A bearing lets a point join any road.")


def _size_of(name: str, question: Question) -> Size:
    """What is instant takes less time than to hand it to a thread."""
    if name == "table":
        return "small" if cell_count(question) <= _SMALL_TABLE else "large"
    if name == "isochrone" or len(question.places) > _SMALL_TOUR:
        return "large"
    has_shortcuts = not (question.profile.is_timetable or question.may_start_a_build)
    is_plain = len(question.places) <= 2 and not any(map(question.options.get, _SLOWER))
    return "instant" if has_shortcuts and is_plain else "small"
