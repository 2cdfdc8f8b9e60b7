"""The commands that ask a hierarchy, and those that make one from another."""

import csv
import io
import json
import os

import numpy as np
import pytest

import tchlib

from support.gtfs_feeds import DATE
from support.processes import run_python
from support.towns import assert_same, seconds

on_roads = pytest.mark.parametrize("town", ["roads-tch"], indirect=True)
on_transit = pytest.mark.parametrize("town", ["transit-tch"], indirect=True)


@pytest.fixture
def ask(cli, town, tmp_path, monkeypatch):
    """What a command prints about the town's hierarchy."""
    monkeypatch.chdir(tmp_path)

    def run(command, *arguments):
        result = cli(command, town.file, *arguments)
        assert result.status == 0, result.err
        return result.out

    return run


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def numbers_of(rows):
    return np.array([[seconds(cell) for cell in row] for row in rows])


def save(name, *lines, encoding="utf-8"):
    with open(name, "w", encoding=encoding) as file:
        print(*lines, sep="\n", file=file)
    return name


def test_route_via_places_with_stays(town, ask):
    trip = [town.start, town.start, "--at", "7:00", "--via", town.middle, "--via", town.end]
    legs = json.loads(ask("route", *trip, "--stay", "0:20", "--stay", 45, "--json"))
    first = town.arrival(town.start, town.middle, 25200)
    second = town.arrival(town.middle, town.end, first + 1200)
    assert_same(
        [seconds(leg["arrival"]) for leg in legs], [first, second, town.arrival(town.end, town.start, second + 45)]
    )
    assert f"\n\n{town.middle} to {town.end}\ndepart" in ask("route", *trip)
    lines = [feature["geometry"]["coordinates"] for feature in json.loads(ask("route", *trip, "--geojson"))["features"]]
    assert [line[0] for line in lines] == [line[-1] for line in lines[-1:] + lines[:-1]]


def test_route_arrive_by(town, ask):
    departure = seconds(json.loads(ask("route", town.start, town.end, "--arrive-by", "12:00", "--json"))["departure"])
    later = departure + (1 if town.is_transit else 1e-3)
    assert town.arrival(town.start, town.end, departure) - 1e-6 <= 43200 < town.arrival(town.start, town.end, later)


def test_no_route_is_an_answer(town, ask):
    assert (
        ask("route", town.trap, town.end, "--at", 0, "--plot", "map.png")
        == f"no route from {town.trap} to {town.end}\n"
    )
    assert json.loads(ask("route", town.trap, town.end, "--at", 0, "--geojson")) is None
    assert ask("profile", town.trap, town.end, "--plot", "day.png") == "departure,arrival,travel_time\n"
    assert json.loads(ask("profile", town.trap, town.end, "--json"))["best_departure"] is None
    assert os.listdir() == []


@on_roads
def test_negative_coordinates_are_no_options(ask):
    by_points = ask("route", "-33.9,151.2", "-33.86,151.21", "--via", "-33.89,151.24", "--at", 0, "--json")
    assert by_points == ask("route", 0, 21, "--via", 9, "--at", 0, "--json")
    assert ask("isochrone", "-33.9,151.2", "--at", 0) == ask("isochrone", 0, "--at", 0)


def test_profile(town, ask):
    question = ["profile", town.start, town.end, "--window", "7:00", "11:00"]
    departures, arrivals, travel_times = numbers_of(rows_of(ask(*question))[1:]).T
    assert_same(arrivals, [town.arrival(town.start, town.end, time) for time in departures.tolist()])
    assert_same(travel_times, arrivals - departures)
    samples = np.arange(25200, departures[-1], 60)
    between = (
        arrivals[departures.searchsorted(samples)] if town.is_transit else np.interp(samples, departures, arrivals)
    )
    assert_same(between, [town.arrival(town.start, town.end, time) for time in samples.tolist()])
    summary = json.loads(ask(*question, "--json"))
    assert_same(
        [summary["best_departure"], summary["best_travel_time"]], [departures[travel_times.argmin()], min(travel_times)]
    )


def test_a_rough_profile_is_shorter_and_within_its_bound(cli, tmp_path):
    wave = tchlib.TTF(np.arange(0, 86400, 60), 300 + 100 * np.sin(np.arange(1440) * np.pi / 360))
    tchlib.build(tchlib.Graph.from_edges([(0, 1, wave), (1, 2, wave)])).save(tmp_path / "wave.tch")
    printed = (cli("profile", tmp_path / "wave.tch", 0, 2, "--epsilon", epsilon).out for epsilon in (0, 0.05))
    exact, rough = (numbers_of(rows_of(text)[1:]) for text in printed)
    ratios = np.interp(exact[:, 0], rough[:, 0], rough[:, 2], period=86400) / exact[:, 2]
    assert len(rough) < len(exact) / 4
    assert 1 - 1e-8 <= ratios.min() <= ratios.max() <= 1.05 + 1e-8


def test_isochrone(town, ask):
    limit = 3600 if town.is_transit else 300
    expected = dict(zip(map(str, town.places), town.matrix([town.start], town.places, 28800)[0], strict=True))
    near = sorted((place for place in expected if expected[place] <= limit), key=expected.get)
    question = ["isochrone", town.start, "--at", "8:00", "--limit", limit]
    rows = list(csv.DictReader(io.StringIO(ask(*question))))
    assert [row["id"] for row in rows] == near != list(expected)
    assert_same([float(row["travel_time"]) for row in rows], [expected[place] for place in near])
    assert rows[0].get("name") == ("'=Mill $x^$" if town.is_transit else None)
    points = [feature["geometry"]["coordinates"] for feature in json.loads(ask(*question, "--geojson"))["features"]]
    assert_same(points, [[float(row["lon"]), float(row["lat"])] for row in rows])


def test_batch(town, ask):
    trips = [(source, target, 30000) for source in (town.start, town.trap) for target in town.places]
    rows = rows_of(ask("batch", save("trips.csv", "from,to,departure", *(f"{a},{b},8:20" for a, b, _ in trips))))
    assert_same([seconds(row[3]) for row in rows[1:]], [town.arrival(*trip) for trip in trips])


def test_matrix(town, ask):
    sources = [town.end, town.trap, town.start, town.end]
    files, expected = (
        [save("from.txt", *sources), save("to.txt", *town.places)],
        town.matrix(sources, town.places, 28800),
    )
    header, *rows = rows_of(text := ask("matrix", *files, "--at", "8:00"))
    assert (header, [row[0] for row in rows]) == (["source", *map(str, town.places)], [*map(str, sources)])
    assert_same(numbers_of(row[1:] for row in rows), expected)
    assert "inf" not in text
    assert ask("matrix", *files, "--at", "8:00", "-o", "times.npy") == ""
    assert_same(np.load("times.npy"), expected)


def test_matrix_with_a_departure_for_each_source(town, ask):
    sources = save("from.csv", "Place;Departure", f"{town.start};8:00", f"{town.end};17:30", encoding="utf-16")
    _, *rows = rows_of(ask("matrix", sources))
    expected = town.matrix([town.start, town.end], [town.start, town.end], [28800, 63000])
    assert_same(numbers_of(row[1:] for row in rows), np.column_stack([[28800, 63000], expected]))


@on_roads
@pytest.mark.parametrize(("start", "end", "hours"), [("22:00", "2:00", [22, 24, 26]), ("0", "49:00", range(0, 50, 2))])
def test_a_range_of_departures_passes_midnight(town, ask, start, end, hours):
    _, *rows = rows_of(
        ask("matrix", save("from.txt", 0), save("to.txt", 21), "--at", start, "--until", end, "--every", "2:00")
    )
    assert_same(numbers_of(rows), [[0, 3600 * hour, town.matrix([0], [21], 3600 * hour).item()] for hour in hours])


@on_roads
def test_points_keep_their_own_labels(town, ask):
    places = save("points.csv", "name,lat,lon", '"Mill, infirmary",-33.9,151.2', "=1+1,-33.86,151.21")
    header, *rows = rows_of(ask("matrix", places, "--at", 0))
    assert header[1:] == [row[0] for row in rows] == ["Mill, infirmary", "'=1+1"]
    assert_same(numbers_of(row[1:] for row in rows), town.matrix([0, 21], [0, 21], 0))


def test_compare_with_the_source(town, ask, cli):
    figures = json.loads(ask("compare", town.source, "--queries", 200, "--json"))
    assert (figures["kinds"][1], figures["queries"], figures["mismatches"]) == ("graph", 200, 0)
    assert figures["largest_difference"] < 1e-6
    assert cli("compare", town.source, town.file, "--queries", 5).out.split()[0] == "graph"


def test_condense(town, ask):
    ask("condense", "-o", "exact.tch")
    exact = tchlib.load("exact.tch")
    assert (exact.epsilon, exact.info()["hierarchy_edges"]) == (0, town.load().info()["hierarchy_edges"])
    assert_same(exact.matrix(town.places, town.places, 28800), town.matrix(town.places, town.places, 28800))


def test_import_with_an_old_order_and_inexactly(town, cli, tmp_path):
    order = tchlib.build(town.graph).order[::-1]
    tchlib.build(town.graph, order=order).save(tmp_path / "old.tch")
    command = ["import-gtfs", "--date", DATE, "--change-time", 180] if town.is_transit else ["import-road"]
    command += [town.source, "-o", tmp_path / "new.tch", "--order", tmp_path / "old.tch"]
    assert cli(*command).status == 0
    new = tchlib.load(tmp_path / "new.tch")
    assert new.order.tolist() == order.tolist()
    assert_same(new.matrix(town.places, town.places, 28800), town.matrix(town.places, town.places, 28800))

    assert "inexact TCH" in cli(*command, "--epsilon", 0.2, "--inexact").err
    assert json.loads(cli("info", tmp_path / "new.tch", "--json").out)["exact"] is False


@on_roads
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("route @ 0 1", "either --at or --arrive-by"),
        ("route @ 0 1 -2 --at 0", "extra argument (-2)"),
        ("route @ 0 1 --at 0 --stay 5", "one --stay"),
        ("route @ 0 1 --at 0 --via 99", "no node '99'"),
        ("route @ 0 1 --at 0 --via 2 --stay -5", "negative"),
        ("route @ 0 1 --at 0 --plot map.bmp", "must end in"),
        ("route @ 0 1 --at 0 --plot nowhere/map.png", "folder nowhere"),
        ("profile @ 0 1 --window 8:00 noon", "'noon' is not a time"),
        ("profile @ 0 1 --epsilon nan", "epsilon must be"),
        ("isochrone @ 0 --at 0 --limit -1", "negative"),
        ("matrix @ good.txt", "give --at"),
        ("matrix @ good.txt --at 0 --until 60", "--every"),
        ("matrix @ good.txt --at 0 --until 60 --every 0", "must be positive"),
        ("matrix @ good.txt bad.txt --at 0", "bad.txt, line 3"),
        ("matrix @ empty.txt --at 0", "empty.txt"),
        ("matrix @ missing.txt --at 0", "missing.txt"),
        ("compare @ other.tch", "different networks"),
        ("compare @ missing.tch", "missing.tch"),
        ("compare edges.csv edges.csv", "must be a hierarchy"),
        ("import-road edges.csv -o new.tch --inexact", "needs an --epsilon"),
        ("import-road edges.csv -o new.tch --order @", "order"),
        ("import-road edges.csv -o new.tch --order other.tch", "another network"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no traffic data")
def test_bad_input_gives_one_line(town, ask, cli, line, message):
    save("good.txt", 0, 1), save("bad.txt", 0, "", 99), save("empty.txt"), save("edges.csv", "u,v,weight", "0,1,5")
    tchlib.build(tchlib.Graph.from_edges([("a", "b", 5)])).save("other.tch")
    result = cli(*(town.file if word == "@" else word for word in line.split()))
    errors = [text for text in result.err.splitlines() if text.startswith("tchlib: error: ")]
    assert (result.status > 0, result.out, errors) == (True, "", result.err.splitlines()[-1:])
    assert message in errors[0]


@on_transit
def test_a_range_that_leaves_the_timetable_is_refused(town, ask, cli):
    result = cli("matrix", town.file, save("from.txt", "A"), "--at", "23:00", "--until", "25:00", "--every", "1:00")
    assert (result.status, result.out, "outside the timetable" in result.err) == (1, "", True)


@on_roads
def test_ids_from_a_column_of_floats(ask):
    assert ask("matrix", save("floats.csv", "node", "0.0", "21.0"), "--at", 0, "-o", "times.npy") == ""
    assert np.load("times.npy")[0, 1] == pytest.approx(float(rows_of(ask("profile", 0, 21))[1][2]))


@pytest.mark.parametrize(
    ("town", "row", "message"),
    [
        ("transit-tch", "A,E,46175.385417", "spreadsheet"),
        ("transit-tch", "A,E,0.375", "spreadsheet"),
        ("roads-tch", "0,21,0.375", "spreadsheet"),
        ("roads-tch", '0,"1,000",0', "thousands separator"),
        ("roads-tch", "0,1.000,0", "no node '1.000'"),
    ],
    indirect=["town"],
)
def test_what_a_spreadsheet_has_made_of_a_cell_is_not_misread(town, ask, cli, row, message):
    result = cli("batch", town.file, save("trips.csv", "from,to,departure", row))
    assert (result.status, "line 2" in result.err, message in result.err) == (1, True, True)


def test_the_demo_keeps_off_existing_files(cli, tmp_path):
    (tmp_path / "town.tch").write_text("mine")
    assert "is there already" in cli("demo", "--keep", tmp_path).err
    assert (tmp_path / "town.tch").read_text() == "mine"


@pytest.mark.parametrize("town", ["roads-tch", "transit-tch"], indirect=True)
def test_a_route_imports_nothing_heavy(town):
    code = "import sys, tchlib.cli; tchlib.cli.main(sys.argv[1:]); print(*sys.modules)"
    printed = run_python(code, "route", town.file, town.start, town.end, "--at", "8:00").split()
    heavy = {"pandas", "scipy", "matplotlib", "gtfs_kit", "osmium", "distributed", "tqdm", "tchlib.importers"}
    assert "depart" in printed
    assert heavy.isdisjoint(printed)
