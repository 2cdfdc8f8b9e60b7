"""Places in frames and files, under the titles that people give their columns."""

import contextlib
import io
import math
import shutil
import warnings

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import tchlib
from tchlib import InputError, TchlibWarning

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

LONS = [8.03, 8.0]  # of the nodes 4 and 1, which have the ids 1 and 2 here


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    edges = [(*pair, 100) for i in range(1, 4) for pair in ((i, i + 1), (i + 1, i))]
    graph = tchlib.Graph.from_edges(edges, coordinates={i: (50, 7.99 + i / 100) for i in range(1, 5)})
    tchlib.build(graph).save(path := tmp_path_factory.mktemp("roads") / "roads.tch")
    return path


def times(roads, frame):
    return tchlib.load(roads).travel_time_table(frame, None, "08:00").travel_time.round(3).tolist()


def printed(cli, roads, path):
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        done = cli("table", roads, path, "--at", "08:00")
    assert done.status == 0, done.err
    return pd.read_csv(io.StringIO(done.out), dtype={"from_id": str}).fillna({"travel_time": math.inf}).round(
        3
    ), done.err


@pytest.mark.parametrize(
    "columns",
    [
        *(
            {lat: 50, lon: LONS}
            for lat, lon in [
                ("Y", "X"),
                ("centroid_lat", "centroid_lon"),
                ("POINT_Y", "POINT_X"),
                ("Latitude (deg)", "Longitude (deg)"),
                ("INTPTLAT20", "INTPTLON20"),
                ("ycoord", "xcoord"),
                ("homeLat", "homeLng"),
                ("Y_LAT", "X_LONG"),
                ("geometry.y", "geometry.x"),
                ("Breitengrad", "Längengrad"),
                ("Latitude (N)", "Longitude (E)"),
                ("GPSLAT", "GPSLON"),
                ("cy", "cx"),
            ]
        ),
        {"WKT": [f"POINT ({lon} 50)" for lon in LONS]},
        {"geom": [f"SRID=4326;POINT({lon} 50)" for lon in LONS], "X": 5e5, "Y": 6e6},
        {"the_geom": [shapely.Point(lon, 50).wkb_hex for lon in LONS]},
        {"geometry": [shapely.to_geojson(shapely.Point(lon, 50)) for lon in LONS]},
        {"location": [f"50.0,{lon}" for lon in LONS]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_coordinates_under_any_usual_title(roads, cli, tmp_path, columns):
    frame = pd.DataFrame({"id": [1, 2], "long_name": "a house", **columns})
    frame.to_csv(tmp_path / "places.csv", index=False)
    table, told = printed(cli, roads, tmp_path / "places.csv")
    assert (times(roads, frame), table.travel_time.tolist(), told) == ([0, 300, 300, 0], [0, 300, 300, 0], "")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"X": 5e5, "Y": 6e6}, "must be degrees"),
        ({"home_lat": 50, "home_lon": 8, "work_lat": 50, "work_lon": 8}, "several pairs of coordinates"),
        ({"WKT": "somewhere"}, "no geometry that can be read"),
    ],
)
def test_an_id_beside_unclear_coordinates_is_no_node(roads, cli, tmp_path, columns, cause):
    frame = pd.DataFrame({"id": [1, 2], **columns})
    frame.to_csv(tmp_path / "places.csv", index=False)
    with pytest.raises(InputError, match=cause):
        times(roads, frame)
    assert cause in cli("table", roads, tmp_path / "places.csv", "--at", "08:00").err
    assert times(roads, frame.rename(columns={"id": "node"})) == [0, 100, 100, 0]


@pytest.mark.parametrize("packed", [False, True])
def test_a_shapefile_in_any_crs(roads, cli, tmp_path, packed):
    (folder := tmp_path / "cells").mkdir()
    cells = geopandas.GeoDataFrame({"id": ["01", "02"]}, geometry=geopandas.points_from_xy(LONS, [50, 50]), crs=4326)
    cells.to_crs(25832).to_file(folder / "cells.shp")
    table, _ = printed(
        cli, roads, shutil.make_archive(folder, "zip", tmp_path, "cells") if packed else folder / "cells.shp"
    )
    assert (table.from_id.tolist(), table.travel_time.tolist()) == (["01", "01", "02", "02"], [0, 300, 300, 0])
    (folder / "cells.dbf").unlink()
    assert "'.dbf' are missing" in cli("table", roads, folder / "cells.shp", "--at", "08:00").err


@pytest.mark.parametrize(("ids", "told"), [(["a", "a"], "share 1 id, such as 'a'"), (["a", None], "blank")])
def test_repeated_and_blank_ids_are_named(roads, cli, tmp_path, ids, told):
    frame = pd.DataFrame({"id": ids, "lat": 50, "lon": LONS})
    frame.to_csv(tmp_path / "places.csv", index=False)
    with pytest.warns(TchlibWarning, match=told):
        times(roads, frame)
    assert told in printed(cli, roads, tmp_path / "places.csv")[1]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"id": [1, 2], "lat": [50, None], "lon": 8}),
        pd.DataFrame({"id": [1, 2], "Y": ["50", "NA"], "X": 8}),
        pd.DataFrame({"id": [1, 2], "WKT": ["POINT (8 50)", "POINT EMPTY"]}),
        geopandas.GeoDataFrame({"id": [1, 2]}, geometry=[shapely.Point(8, 50), None], crs=4326).to_crs(25832),
    ],
    ids=["lat", "Y", "WKT", "geometry"],
)
def test_a_place_without_coordinates_has_no_path_in_a_table(roads, cli, tmp_path, frame):
    expected, path = [0, *[math.inf] * 3], tmp_path / "places"
    with pytest.warns(TchlibWarning, match="1 place without coordinates, first in row 1") as caught:
        assert times(roads, frame) == expected
    assert len(caught) == 1
    frame.to_parquet(path) if "geometry" in frame else frame.to_csv(path, index=False)
    table, told = printed(cli, roads, path)
    assert (table.travel_time.tolist(), "without coordinates" in told) == (expected, True)
    assert tchlib.load(roads).snap(frame).distance.isna().tolist() == [False, True]
    with pytest.raises(InputError, match="among the sources, 2 has"):
        tchlib.load(roads).matrix(frame, frame, 0)


def test_a_straight_line_stands_for_its_middle(roads):
    ends = np.random.default_rng(0).uniform((8, 49.999), (8.03, 50.001), (50, 2, 2))
    found = tchlib.load(roads).snap(geopandas.GeoSeries(shapely.linestrings(ends), crs=4326))
    np.testing.assert_allclose(found["lon"], ends[..., 0].mean(axis=1), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("columns", "is_doubtful"),
    [
        ({"nord": 50.0012, "ost": LONS}, True),
        ({"spot": [f"c({lon}, 50.0)" for lon in LONS]}, True),
        ({"pop_x": 10, "pop_y": 30}, False),
        ({"north": [50.0, 50.0], "east": [8.0, 8.02798]}, True),
        ({"jobs": [5, 7], "share": [0.25, 0.75]}, False),
        ({"jobs": [5, 7], "share": [0.25123, 0.75123]}, False),
    ],
)
def test_an_id_that_is_taken_for_a_node_beside_unknown_columns(roads, cli, tmp_path, columns, is_doubtful):
    frame = pd.DataFrame({"id": [1, 2], **columns})
    frame.to_csv(tmp_path / "places.csv", index=False)
    with pytest.warns(TchlibWarning, match="by their column id") if is_doubtful else contextlib.nullcontext():
        assert times(roads, frame) == [0, 100, 100, 0]
    assert ("by their column id" in printed(cli, roads, tmp_path / "places.csv")[1]) == is_doubtful
