"""What a rider is told about each trip: its names, its route and its mode."""

import numpy as np
import pandas as pd

from tchlib.importers.gtfs import fields
from tchlib.importers.gtfs.fields import UNKNOWN
from tchlib.importers.gtfs.report import Report
from tchlib.importers.tables import Table

_MODES = {
    "tram": [0, *range(900, 1000)],
    "metro": [1, *range(400, 700)],
    "train": [2, *range(100, 200), *range(300, 400)],
    "bus": [3, *range(200, 300), *range(700, 800)],
    "ferry": [4, *range(1000, 1100), 1200],
    "cable tram": [5],
    "aerial lift": [6, *range(1300, 1400)],
    "funicular": [7, 1400],
    "trolleybus": [11, 800],
    "monorail": [12],
    "flight": [*range(1100, 1200)],
    "taxi": [*range(1500, 1600)],
}
_MODE_OF_ROUTE_TYPE = {route_type: mode for mode, route_types in _MODES.items() for route_type in route_types}


def trip_texts(trips: Table, routes: Table, report: Report) -> pd.DataFrame:
    routes = fields.one_row_per_id(routes, "route_id", report)
    route = fields.references(trips, "route_id", routes["route_id"])
    report.repaired(trips, route == UNKNOWN, "route_id", "is not in routes.txt, so the trip has no route name")
    names = np.where(fields.is_given(routes, "route_short_name"), routes["route_short_name"], routes["route_long_name"])
    modes = np.array([_MODE_OF_ROUTE_TYPE.get(kind, "") for kind in fields.counts(routes, "route_type")], object)
    is_unknown = (modes == "") & fields.is_given(routes, "route_type")
    report.repaired(routes, is_unknown, "route_type", "is no known type, so the route has no mode")
    texts = {
        "trip_id": trips["trip_id"],
        "trip_name": trips["trip_short_name"],
        "headsign": trips["trip_headsign"],
        "route_id": trips["route_id"],
        "route_name": np.array([*names, ""], object)[route],
        "mode": np.array([*modes, ""], object)[route],
    }
    return pd.DataFrame(texts, dtype=object)
