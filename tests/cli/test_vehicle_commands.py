"""The options for vehicles, directions, tours, and the roads to and from stops."""

import json

import pytest

import tchlib

from support.gtfs_feeds import DATE, Feed
from support.osm_files import KM, STEP, at, node, way, write, write_heights

pytestmark = pytest.mark.filterwarnings("ignore:.*there is no traffic data")


@pytest.fixture
def osm(tmp_path):
    """An avenue of 4 km with junctions at 2 and 4. The side street from 2 is low, and that from 4 has a toll."""
    nodes = *(node(i, i - 1) for i in range(1, 6)), node(6, 1, 1), node(7, 3, 1)
    ways = way(1, [1, 2, 3, 4, 5]), way(2, [2, 6], {"maxheight": "3.5"}), way(3, [4, 7], {"toll": "yes"})
    return write(tmp_path, *nodes, *ways)


@pytest.fixture
def roads(cli, osm, tmp_path):
    assert cli("import-road", osm, "-o", tmp_path / "roads.tch").status == 0
    return tmp_path / "roads.tch"


def test_importing_for_a_vehicle(cli, osm, tmp_path):
    def imported(*options):
        assert cli("import-road", osm, "-o", tmp_path / "a.tch", *options).status == 0
        return tchlib.load(tmp_path / "a.tch")

    assert imported("--vehicle", "truck", "--avoid", "toll,ferry").nodes.tolist() == [1, 2, 3, 4, 5]
    assert imported("--vehicle", "truck,height=3.4,access=permit", "--driving-side", "left").nodes[-2] == 6
    assert "truck: 18 t, 3.4 m high" in (told := cli("info", tmp_path / "a.tch").out) and "left" in told
    hill = write_heights(tmp_path, lambda east, north: 50 * east, (-1, 5))
    up, down = imported("--vehicle", "bicycle", "--elevation", hill).matrix([1, 2], [2, 1], 0).diagonal()
    assert (round(up), round(down)) == (360, 200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vehicle", "tank"], "there is no vehicle 'tank'"),
        (["--vehicle", "truck,height=40"], "height must be a number from 0.1 to 8 m"),
        (["--vehicle", "truck,colour=3"], "write it like truck,weight=12"),
        (["--vehicle", "truck,12t"], "write it like truck,weight=12"),
        (["--avoid", "hills"], "avoid has no 'hills'"),
    ],
)
def test_a_wrong_vehicle_is_one_line(cli, osm, tmp_path, options, message):
    result = cli("import-road", osm, "-o", tmp_path / "a.tch", *options)
    assert result.status and message in result.err and result.err.count("\n") == 1


def test_directions_and_windows(cli, roads):
    def routes(*arguments):
        result = cli("route", roads, *arguments, "--at", "8:00", "--json")
        assert result.status == 0, result.err
        found = json.loads(result.out)
        return found if isinstance(found, list | None) else [found]

    def kilometres(*arguments):
        return round(sum(route["distance"] for route in routes(*arguments)) / KM, 3)

    assert [kilometres(at(1.5), 1, *more) for more in ([], ["--heading", 90])] == [1.5, 4.5]
    assert [kilometres(1, at(1.5, 0.01), *more) for more in ([], ["--curb"])] == [1.5, 4.5]
    assert [kilometres(1, 1, "--via", at(1.5), *more) for more in ([], ["--no-turn-around"])] == [3, 6]
    assert routes(1, 5, "--via", 2, "--via", 4, "--window", "any", "--window", "9:00-10:00")[2]["departure"] == 32400
    assert routes(1, 5, "--via", 2, "--window", "7:00-8:01") is None
    for wrong in ["--heading", 90], ["--curb"], ["--window", "noon"]:
        assert cli("route", roads, 1, 5, "--at", 0, *wrong).status == 2


def test_a_file_of_places_has_directions(cli, roads, tmp_path):
    (places := tmp_path / "stops.csv").write_text(
        f"id,lat,lon,Heading,curb\na,0,{1.5 * STEP},90,\nb,0.0001,{STEP / 2},,yes"
    )
    rows = cli("table", roads, places, places, "--at", 0).out.splitlines()[1:]
    assert [round(float(row.split(",")[2])) for row in rows] == [0, 400, 200, 0]


def test_park_and_ride(cli, roads, tmp_path):
    feed = Feed(tmp_path / "feed").add("stops", stop_id="A", stop_lat=0, stop_lon=3 * STEP)
    feed.add("stops", stop_id="B", stop_lat=0.3, stop_lon=0).trip("t", "A 8:10, B 8:30")
    (parks := tmp_path / "parks.txt").write_text("A\n")
    access = ["--first-leg", roads, "--parking", parks, "--parking-time", "0:02", "--leg-limit", "0:10"]
    for name, more in ("plain.tch", []), ("park.tch", access):
        assert cli("import-gtfs", feed.write(), "--date", DATE, "-o", tmp_path / name, *more).status == 0
    for name, more in ("plain.tch", access), ("park.tch", []):
        assert "go by car 3.0 km" in cli("route", tmp_path / name, at(0), "B", "--at", "8:00", *more).out
    assert "need --first-leg" in cli("route", tmp_path / "plain.tch", "A", "B", "--at", 0, "--parking", parks).err
