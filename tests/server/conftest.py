from types import SimpleNamespace

import pandas as pd
import pytest

import tchlib

from support.gtfs_feeds import Feed
from support.osm_files import node, read, way, write
from support.serving import serving

PLACES = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (0, 1), 5: (1, 1), 6: (2, 1), 7: (3, 0), 8: (4, 0), 9: (0.7, 0.02)}
FERRY = {"highway": None, "maxspeed": None, "route": "ferry", "duration": "00:10", "motorcar": "yes", "bicycle": "yes"}
WAYS = [
    way(1, [1, 9, 2, 3], {"name": "Main"}),
    way(2, [4, 5, 6], {"name": "007"}),
    way(3, [1, 4], {"name": "&lt;script&gt;&quot;Straße&quot;"}),
    way(4, [2, 5], {"name": "One Way", "oneway": "yes"}),
    way(5, [3, 6], {"name": "East"}),
    way(6, [3, 7], FERRY | {"name": "Crossing"}),
    way(7, [7, 8], {"name": "Island", "motor_vehicle:conditional": "no @ (22:00-06:00)"}),
]


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """Two blocks of a kilometre with a ferry to an island, and a timetable. Main Street jams from 08:00 to 09:00."""
    folder = tmp_path_factory.mktemp("served")
    extract = write(folder, *(node(number, *place) for number, place in PLACES.items()), *WAYS)
    jam = pd.DataFrame({"way": 1, "time": ["00:00", "08:00", "09:00"], "speed": [36, 9, 36]})
    feed = Feed(folder / "feed").stop("101", stop_name="Town Hall")
    feed.trip("slow", "101 08:00, B 08:30, C 09:00").trip("first", "101 08:05, D 08:15").trip(
        "then", "D 08:20, C 08:40"
    )
    graphs = {
        "van": read(extract, vehicle="van", speeds=jam, simplify=True, timezone="Europe/Berlin", avoid="toll"),
        "bike": read(extract, vehicle="bicycle"),
        "walker": read(extract, vehicle="foot"),
        "transit": feed.read(),
        "town": tchlib.demo.town(),
    }
    for name, graph in graphs.items():
        tchlib.build(graph).save(folder / f"{name}.tch")
    return SimpleNamespace(folder=folder, **{name: folder / f"{name}.tch" for name in graphs})


@pytest.fixture(scope="session")
def server(files):
    with serving(files.van, files.bike, files.walker, files.town, f"bus={files.transit}", "--at", "03:00") as own:
        yield own


@pytest.fixture(scope="session")
def van(files):
    return tchlib.load(files.van)
