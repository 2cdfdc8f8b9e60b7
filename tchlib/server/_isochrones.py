"""The isochrone service."""

import orjson

from tchlib.server._limits import HIGHEST_LEVEL, MOST_LEVELS, require_at_most
from tchlib.server._question import Question
from tchlib.server._refusal import Reply
from tchlib.server._waypoints import describe, waypoints_of


def answer_isochrone(question: Question) -> Reply:
    """The reply is a FeatureCollection too."""
    import shapely

    levels, source, reply = question.options["levels"], question.places[0], Reply()
    require_at_most(MOST_LEVELS, len(levels), "levels")
    require_at_most(HIGHEST_LEVEL, max(levels), "seconds in a level")
    if not question.profile.is_timetable:
        ((source, spot),) = waypoints_of(question)
        reply["waypoints"] = [describe(spot)]
    reached = question.network.isochrone(source, question.time, limit=max(levels))
    if question.profile.is_timetable:
        reply["stops"] = reached.to_geojson()
    areas = reached.polygons(levels)
    shapes = shapely.to_geojson(areas.normalize().reverse().to_numpy())  # GeoJSON runs anticlockwise
    features = [
        {"type": "Feature", "properties": {"level": level}, "geometry": orjson.Fragment(shape)}
        for level, shape in zip(areas["level"].tolist(), shapes, strict=True)
    ]
    return reply | {"type": "FeatureCollection", "features": features}
