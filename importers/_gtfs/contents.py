"""Which of a feed's files and columns are read, and which cannot change a journey. Any other is worth a warning."""

import re
from pathlib import PurePosixPath

import gtfs_kit

from tchlib._tables.header import plain_name

WEEKDAYS: list[str] = gtfs_kit.constants.WEEKDAYS

FLEX_COLUMNS = (
    "location_id",
    "location_group_id",
    "start_pickup_drop_off_window|start_pickup_dropoff_window",
    "end_pickup_drop_off_window|end_pickup_dropoff_window",
)
CONTINUOUS_COLUMNS = ("continuous_pickup", "continuous_drop_off")

COLUMNS = {  # required, and optional
    "agency": ("agency_timezone", "agency_id"),
    "stops": ("stop_id stop_lat stop_lon", "stop_name location_type parent_station wheelchair_boarding stop_access"),
    "routes": ("route_id", f"agency_id route_short_name route_long_name route_type {' '.join(CONTINUOUS_COLUMNS)}"),
    "trips": (
        "route_id service_id trip_id",
        "trip_headsign trip_short_name direction_id block_id wheelchair_accessible",
    ),
    "stop_times": (
        "trip_id arrival_time departure_time stop_id stop_sequence",
        f"pickup_type drop_off_type stop_headsign shape_dist_traveled {' '.join(FLEX_COLUMNS + CONTINUOUS_COLUMNS)}",
    ),
    "calendar": (f"service_id start_date end_date {' '.join(WEEKDAYS)}", ""),
    "calendar_dates": ("service_id date exception_type", ""),
    "frequencies": ("trip_id start_time end_time headway_secs", "exact_times"),
    "transfers": (
        "transfer_type",
        "from_stop_id to_stop_id min_transfer_time from_route_id to_route_id from_trip_id to_trip_id",
    ),
    "pathways": ("", "from_stop_id to_stop_id is_bidirectional traversal_time length pathway_mode"),
}

# An added line may use the timetable's stops, routes and services, so it needs less.
COLUMNS_OF_ADDITIONS = COLUMNS | {
    "agency": ("", " ".join(COLUMNS["agency"])),
    "trips": ("route_id trip_id", f"service_id {COLUMNS['trips'][1]}"),
}

# Words that mark a title, in the standard or in its extensions, as being about something other than times.
_ABOUT_OTHER_THINGS = {
    *("agency", "name", "desc", "description", "note", "notes", "code", "url", "color", "lang", "comment", "sort"),
    *("fare", "fares", "zone", "network", "networks", "ticketing", "cemv", "peak", "area", "areas", "timeframes"),
    *("wheelchair", "bikes", "cars", "shape", "shapes", "direction", "directions", "level", "levels", "track"),
    *("stair", "slope", "width", "signposted", "booking", "timepoint", "attributes", "timetable"),
}
_HARMLESS_COLUMNS = {
    "stop_timezone",
    "vehicle_type",
    "route_pattern_id",
    "pathway_id",
}
_HARMLESS_FILES = {
    *("feed_info", "attributions", "translations", "rider_categories", "timetables", "readme", "license", "licence"),
    *("locations", "location_groups", "location_group_stops"),  # the Flex rows that use them are counted
}
_DATA_SUFFIX = re.compile(r"\.(txt|csv|tsv|xlsx?|geojson)(\.\w+)?$", re.IGNORECASE)


def column_matters(title: str) -> bool:
    name = plain_name(title)
    return name not in _HARMLESS_COLUMNS and _ABOUT_OTHER_THINGS.isdisjoint(name.split("_"))


def file_matters(path: PurePosixPath) -> bool:
    name = plain_name(_DATA_SUFFIX.sub("", path.name))
    is_data = _DATA_SUFFIX.search(path.name) and not path.name.startswith(".")
    return bool(is_data) and name not in _HARMLESS_FILES and column_matters(name)
