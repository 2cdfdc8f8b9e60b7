"""The options in a query string. One table both checks them and describes them."""

import math
import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple
from urllib.parse import unquote_plus

from tchlib.server._clock import TIME_PATTERN
from tchlib.server._refusal import RefusalError, quoted

_WHOLE, _NUMBER = "[0-9]{1,9}", r"[0-9]{1,20}(?:\.[0-9]{0,20})?(?:[eE][-+]?[0-9]{1,2})?"
ANNOTATIONS = ("nodes", "distance", "duration", "datasources", "weight", "speed")


class Option(NamedTuple):
    pattern: str
    read: Callable[[str], Any]
    default: Any
    meaning: str


def _one_of(*words: str) -> str:
    return f"(?:{'|'.join(words)})"


def _list_of(pattern: str, separator: str = ";") -> str:
    return f"{pattern}(?:{separator}{pattern})*"


def _flag(default: bool, meaning: str) -> Option:
    return Option("true|false", lambda text: text == "true", default, meaning)


def _word(words: tuple[str, ...], meaning: str) -> Option:
    """The first is the default."""
    return Option("|".join(words), str, words[0], meaning)


def _for_each_coordinate(pattern: str, read: Callable[[str], Any], meaning: str) -> Option:
    def read_all(text: str) -> list[Any]:
        return [read(own) if own else None for own in text.split(";")]

    return Option(_list_of(f"(?:{pattern})?"), read_all, None, f"For each coordinate, or blank: {meaning}")


def _indexes(meaning: str) -> Option:
    def read(text: str) -> list[int] | None:
        return None if text == "all" else list(map(int, text.split(";")))

    return Option(f"all|{_list_of(_WHOLE)}", read, None, meaning)


def _bearing(text: str) -> tuple[int, int]:
    value, spread = map(int, text.split(","))
    if not (0 <= value <= 360 and 0 <= spread <= 180):
        raise RefusalError("InvalidOptions", f"The bearing {text} is not from 0 to 360, with a range from 0 to 180")
    return value, spread


def _positive(text: str) -> float:
    if float(text) <= 0:
        raise RefusalError("InvalidOptions", "fallback_speed and scale_factor must be above 0")
    return float(text)


def _annotations(text: str) -> tuple[str, ...]:
    return {"true": ANNOTATIONS, "false": ()}.get(text, tuple(text.split(",")))


OPTIONS = {
    "depart_at": Option(TIME_PATTERN, str, None, "The departure: 08:00, a date and time in ISO 8601, or a Unix time."),
    "arrive_by": Option(TIME_PATTERN, str, None, "A deadline in place of the departure, in the same forms."),
    "radiuses": _for_each_coordinate(
        f"unlimited|{_NUMBER}",
        lambda text: math.inf if text == "unlimited" else float(text),
        "the most metres to its road. By default, the network's snap limit.",
    ),
    "bearings": _for_each_coordinate(
        f"-?{_WHOLE},-?{_WHOLE}", _bearing, "a direction in degrees, and by how many the road may differ from it."
    ),
    "approaches": _for_each_coordinate(
        "curb|opposite|unrestricted",
        lambda text: None if text == "unrestricted" else text,
        "whether to stop on its side of the road, or on the opposite one.",
    ),
    "hints": _for_each_coordinate("[-A-Za-z0-9_=]+", str, "a hint from OSRM. Hints have no effect."),
    "generate_hints": _flag(True, "It has no effect, since there are no hints."),
    "skip_waypoints": _flag(False, "Whether to leave the waypoints out of the reply."),
    "snapping": _word(("default", "any"), "Only the default is supported."),
    "exclude": Option(
        _list_of("[A-Za-z0-9_]+", ","),
        lambda text: set(text.split(",")) - {"none"},
        frozenset(),
        "Classes of road to avoid. Only those are accepted that the network was imported without.",
    ),
    "alternatives": Option(
        f"true|false|{_WHOLE}",
        lambda text: int({"true": 1, "false": 0}.get(text, text)),
        0,
        "Whether to look for another route, or for how many. Between two coordinates only.",
    ),
    "steps": _flag(False, "Whether to give the steps of each leg."),
    "annotations": Option(
        f"true|false|{_list_of(_one_of(*ANNOTATIONS), ',')}",
        _annotations,
        None,
        "For a route, what to tell of each piece of its line. For a table, duration, distance or both.",
    ),
    "geometries": _word(("polyline", "polyline6", "geojson"), "The form of the lines."),
    "overview": _word(("simplified", "full", "false", "by_legs"), "Which line of the whole route to give."),
    "continue_straight": _word(
        ("default", "true", "false"), "Whether to forbid turning round at a via point. By default, for motor vehicles."
    ),
    "waypoints": _indexes("The coordinates at which legs end. The route only passes through the others."),
    "sources": _indexes("The coordinates that get a row."),
    "destinations": _indexes("The coordinates that get a column."),
    "fallback_speed": Option(_NUMBER, _positive, None, "Metres per second in a straight line, where no route exists."),
    "fallback_coordinate": _word(("input", "snapped"), "Between which places that line is measured."),
    "scale_factor": Option(_NUMBER, _positive, 1, "By which all durations are multiplied."),
    "number": Option(_WHOLE, int, 1, "How many roads to give."),
    "levels": Option(
        _list_of(_NUMBER, ","),
        lambda text: list(map(float, text.split(","))),
        [900.0],
        "The travel times in seconds for which to give the areas. By default, 900.",
    ),
    "max_rides": Option("[0-9]{1,2}", int, None, "How many vehicles the rider may board."),
}
DEFAULTS = {name: option.default for name, option in OPTIONS.items()}
FOR_EACH_COORDINATE = ("radiuses", "bearings", "approaches", "hints")
_PATTERNS = {name: re.compile(option.pattern) for name, option in OPTIONS.items()}


def read_options(query: str, known: Collection[str]) -> dict[str, Any]:
    """Those that are given. None is passed over, since it could change the answer."""
    options: dict[str, Any] = {}
    for pair in filter(None, query.split("&")):
        name, _, text = pair.partition("=")
        if (name := unquote_plus(name)) not in known:
            raise RefusalError("InvalidQuery", f"Unknown option {quoted(name)}. There are: {', '.join(known)}")
        if name in options:
            raise RefusalError("InvalidQuery", f"The option {name} is given twice")
        if not _PATTERNS[name].fullmatch(text := unquote_plus(text)):
            raise RefusalError("InvalidQuery", f"The option {name} cannot be {quoted(text)}. {OPTIONS[name].meaning}")
        options[name] = OPTIONS[name].read(text)
    return options
