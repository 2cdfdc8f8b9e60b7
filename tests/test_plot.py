"""What is drawn, read back from the axes."""

import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import tchlib
from tchlib import Graph, InputError, plot

from support.osm_files import node, read, way, write
from support.towns import assert_same


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_profile_shows_the_travel_times_in_minutes(town, ax):
    plot.profile(town.load().profile(town.start, town.end, window=("7:00", "10:00")), ax=ax)
    departures, minutes = ax.lines[0].get_xydata()[::7].T
    assert_same(60 * minutes, town.matrix([town.start] * len(departures), [town.end], departures)[:, 0])
    assert (ax.get_xlim(), ax.get_ylim()[0], ax.get_ylabel()) == ((25200, 36000), 0, "travel time (min)")
    assert ax.get_xticklabels()[1].get_text() == "07:30"


def test_a_plain_function_is_drawn_over_its_period(ax):
    plot.profile(tchlib.TTF(["06:00", "18:00"], [20, 40]), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[0, 30], [21600, 20], [64800, 40], [86400, 30]]


def test_an_isochrone_colours_each_node_by_its_time(town, ax):
    reached = town.load().isochrone(town.start, "8:00", limit="3:00")
    dots = plot.isochrone(reached, ax=ax).collections[-1]
    assert_same(dots.get_offsets().data[::-1], reached.coordinates[:, ::-1])
    assert_same(60 * dots.get_array().data[::-1], town.matrix([town.start], reached.nodes.tolist(), 28800)[0])


def test_roads_are_lines_and_those_that_are_reached_have_their_time(ax):
    graph = Graph.from_edges([(0, 1, 60), (1, 2, 600)], coordinates=[(50, 8), (50.01, 8), (50.01, 8.01)])
    grey, coloured, _ = plot.isochrone(graph.isochrone(0, 0, limit="0:01:40"), ax=ax).collections
    corners = grey.get_paths()[0].vertices
    assert corners[~np.isnan(corners[:, 0])].tolist() == [[8, 50], [8, 50.01], [8, 50.01], [8.01, 50.01]]
    assert [line.tolist() for line in coloured.get_segments()] == [[[8, 50], [8, 50.01]]]
    assert coloured.get_array().tolist() == [60]


def test_levels_are_drawn_as_areas_with_the_nearest_on_top(town, ax):
    areas = plot.isochrone(town.load().isochrone(town.start, "8:00"), levels=["0:10", "2:00"], ax=ax).collections[-1]
    assert areas.get_array()[[0, -1]].tolist() == pytest.approx([120, 10])


@pytest.mark.parametrize("as_squares", [False, True])
def test_each_cell_is_coloured_by_its_opportunities(ax, as_squares):
    lat, lon = np.meshgrid(50 + np.arange(3) / 100, 8 + np.arange(3) / 64)
    cells = pd.DataFrame({"id": list("abcdefghi"), "lat": lat.ravel(), "lon": lon.ravel()})
    table = pd.DataFrame({"id": cells.id.repeat(2), "cutoff": [600.0, 1800] * 9, "shops": 0, "jobs": range(18)})[::-1]
    squares = geopandas.GeoSeries.from_xy(cells.lon, cells.lat, crs=4326).to_crs(25832).buffer(400, cap_style="square")
    origins = geopandas.GeoDataFrame(cells[["id"]], geometry=squares) if as_squares else cells
    (drawn,) = plot.accessibility(table, origins, "jobs", cutoff="0:10", ax=ax).collections
    assert drawn.get_array().tolist() == list(range(0, 18, 2))
    inside = [path.contains_points(cells[["lon", "lat"]]) for path in drawn.get_paths()]
    assert np.array_equal(inside, np.eye(9)) and ax.get_title() == "jobs in reach, with a cutoff of 10 min"
    for options, message in ({"column": "work"}, "'shops', 'jobs'"), ({"cutoff": 5}, "no cutoff 5"):
        with pytest.raises(InputError, match=message):
            plot.accessibility(table, origins, ax=ax, **options)


def test_a_route_crosses_the_date_line_the_short_way(ax):
    graph = Graph.from_edges([(0, 1, 90)], coordinates=[(-16.8, 179.99), (-16.8, -179.99)])
    plot.route(graph.route(0, 1, "8:00"), graph, ax=ax)
    assert_same(ax.lines[0].get_xydata(), [[179.99, -16.8], [180.01, -16.8]])
    assert ax.get_legend().get_texts()[0].get_text() == "08:00: 1 min 30 s"


@pytest.mark.parametrize("town", ["transit-tch"], indirect=True)
def test_a_journey_lists_its_rides(town, ax):
    plot.route(town.load().route("A", "E", "8:00"), ax=ax)
    texts = [text.get_text() for text in ax.get_legend().get_texts()]
    assert texts == ["09:00 =Mill $x^$: bus out", "09:20 C: bus express", "09:40 E"]


def test_maps_credit_openstreetmap(tmp_path, ax):
    graph = read(write(tmp_path, node(1, 0), node(2, 1), way(10, [1, 2])))
    assert "OpenStreetMap contributors" in plot.isochrone(graph.isochrone(1, 0), ax=ax).texts[0].get_text()


@pytest.mark.parametrize("town", ["roads-atch", "transit-tch"], indirect=True)
@pytest.mark.parametrize("command", ["route", "profile", "isochrone"])
def test_the_commands_save_pictures(town, cli, tmp_path, command):
    start = "=Mill $x^$" if town.is_transit else town.start  # as a formula, this name would not parse
    trip = [start, *[town.end] * (command != "isochrone"), *["--at", "8:00"] * (command != "profile")]
    result = cli(command, town.file, *trip, "--plot", tmp_path / "picture.png")
    assert (result.status, result.out) == (0, cli(command, town.file, *trip).out)
    is_coloured = np.ptp(imread(tmp_path / "picture.png")[..., :3], axis=2) > 0.3
    assert is_coloured.sum() > 1000


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda graph: plot.route(graph.route(0, 1, 0)), "no coordinates"),
        (lambda graph: plot.route(graph.route(1, 0, 0)), "no route"),
        (lambda graph: plot.isochrone(graph.isochrone(0, 0)), "no coordinates"),
        (lambda graph: plot.isochrone(graph.travel_times_from(0, 0)), "what isochrone"),
        (lambda graph: plot.profile(graph.profile(1, 0)), "no path"),
    ],
)
def test_what_cannot_be_drawn_is_explained(draw, message):
    with pytest.raises(InputError, match=message):
        draw(Graph.from_edges([(0, 1, 5)]))


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(tchlib.TchlibError, match=r"pip install 'tchlib\[plot\]'"):
        plot.profile(tchlib.TTF(0, 5))
