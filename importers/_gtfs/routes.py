"""What a rider is told about each trip: its names, its route and its mode."""

import numpy as np
import pandas as pd

from tchlib._tables import Table
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.modes import MODE_OF_ROUTE_TYPE
from tchlib.importers._gtfs.report import Report


def trip_texts(trips: Table, routes: Table, report: Report) -> pd.DataFrame:
    routes = fields.one_row_per_id(routes, "route_id", report)
    route = fields.references(trips, "route_id", routes["route_id"])
    report.repaired(trips, route == UNKNOWN, "route_id", "is not in routes.txt, so the trip has no route name")
    names = np.where(fields.is_given(routes, "route_short_name"), routes["route_short_name"], routes["route_long_name"])
    modes = np.array([MODE_OF_ROUTE_TYPE.get(kind, "") for kind in fields.counts(routes, "route_type")], object)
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
