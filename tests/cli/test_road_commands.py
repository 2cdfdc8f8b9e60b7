import csv
import io
import json

import pandas as pd
import pytest

import tchlib
from tchlib.importers._gtfs import read_gtfs

from support.osm_files import KM, STEP, node, way, write


@pytest.fixture
def town(cli, tmp_path):
    """A one-way street south of the equator, slow from seven to nine."""
    extract = write(tmp_path, node(1, 0, -1), node(2, 0, -2), way(10, [1, 2], {"oneway": "yes"}))
    (tmp_path / "speeds.csv").write_text("way,time,speed\n10,07:00-09:00,18\n")
    result = cli("import-road", extract, "--speeds", tmp_path / "speeds.csv", "-o", tmp_path / "town.tch")
    assert (result.status, result.out, "1 of 1 rows matched" in result.err) == (0, "", True)
    return tmp_path / "town.tch"


def batch(cli, hierarchy, text):
    hierarchy.with_name("queries.csv").write_text(text)
    return cli("batch", hierarchy, hierarchy.with_name("queries.csv"), "--threads", 1)


def test_from_an_extract_to_a_rush_hour_route(cli, town):
    feature = json.loads(cli("route", town, "-0.009,0", "-0.018,0.0001", "--at", "08:00", "--geojson").out)
    assert feature["geometry"]["coordinates"] == [[0, -0.009], [0, -2 * STEP]]
    assert feature["properties"]["travel_time"] == pytest.approx((2 - 0.009 / STEP) * KM / 5)


@pytest.mark.filterwarnings("always::tchlib.TchlibWarning")
def test_import_options(cli, tmp_path):
    extract = write(tmp_path, node(1, 0), node(2, 1), way(10, [1, 2], {"maxspeed": None}))
    result = cli("import-road", extract, "-o", tmp_path / "town.tch", "--class-speed", "primary=18", "--simplify")
    assert "free-flow" in result.err
    assert "free-flow" in cli("info", tmp_path / "town.tch").out
    assert tchlib.load(tmp_path / "town.tch").earliest_arrival(1, 2, 0) == pytest.approx(KM / 5)
    assert cli("import-road", extract, "-o", tmp_path / "town.tch", "--class-speed", "18").status == 2


def test_batch_replaces_the_arrival_and_keeps_the_rest(cli, town):
    result = batch(cli, town, "Note;Origin;Destination;Departure;Arrival\n007;1;-0.018,0;8:00;x\n=1+1;2;1;0,5;\n")
    first, second = csv.DictReader(io.StringIO(result.out))
    assert float(first.pop("arrival")) == pytest.approx(28800 + KM / 5, abs=1e-6)
    assert first == {"origin": "1", "destination": "-0.018,0", "departure": "8:00", "Note": "007"}
    assert (second["arrival"], second["Note"]) == ("", "'=1+1")


def test_batch_without_rows(cli, town):
    assert batch(cli, town, "source,target,departure\n").out == "source,target,departure,arrival\n"


@pytest.mark.parametrize(
    ("row", "message"),
    [("1,3,0", "there is no node '3'"), ("1,2,noon", "not a time"), ('"5,5",2,0', " km from"), ("1,,0", "blank")],
)
def test_batch_names_the_line(cli, town, row, message):
    result = batch(cli, town, f"source,target,departure\n1,2,0\n{row}\n")
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert "queries.csv, line 3" in result.err
    assert message in result.err


@pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")
def test_batch_on_a_timetable(cli, shared_data, tmp_path):
    network = read_gtfs(shared_data / "gtfs" / "google_sample_feed.zip", date="2007-01-09")
    tchlib.build(network, threads=1).save(tmp_path / "buses.tch")
    result = batch(cli, tmp_path / "buses.tch", "origin,destination,departure\nBEATTY_AIRPORT,BULLFROG,07:30\n")
    assert result.out.splitlines()[1] == "BEATTY_AIRPORT,BULLFROG,07:30,2007-01-09T08:10:00-08:00"


def test_batch_reproduces_the_answers_for_manhattan(cli, shared_data, monkeypatch):
    graph = tchlib.read_road(shared_data / "road" / "manhattan.tpgr.xz")
    monkeypatch.setattr("tchlib.cli._changes.load", lambda path: graph)  # Dijkstra, which saves the build
    answers = shared_data / "road" / "manhattan.answers.csv"
    found, expected = pd.read_csv(io.StringIO(cli("batch", "-", answers, "--threads", 1).out)), pd.read_csv(answers)
    pd.testing.assert_frame_equal(found, expected, rtol=0, atol=1e-3)
