"""The commands `table` and `accessibility`, polygons, and the files of places that they read."""

import io
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import tchlib
from tchlib._routing import studies, tables

from fixtures.generate import buses
from support.gtfs_feeds import DATE, METRE, Feed
from support.osm_files import write_streets

pytestmark = pytest.mark.filterwarnings("ignore:there is no path", "default:.*is missing for")

CELLS = pd.DataFrame(
    {"id": np.arange(100, 170), "lat": 50 + np.linspace(-900, 20_000, 70) * METRE, "lon": 8.0, "Jobs": 2}
)
SHAPES = geopandas.GeoDataFrame(
    CELLS[["id", "Jobs"]], geometry=geopandas.points_from_xy(CELLS.lon, CELLS.lat), crs=4326
)


@pytest.fixture(scope="module")
def router(tmp_path_factory):
    return tchlib.build(buses(tmp_path_factory.mktemp("buses")))


@pytest.fixture
def ask(cli, router, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    router.save("buses.tch")
    CELLS.to_csv("cells.csv")

    def run(command, *arguments, status=0):
        result = cli(command, "buses.tch", *arguments)
        assert result.status == status, result.err
        return result.err if status else result.out

    return run


def assert_same(found, expected):
    found = pd.read_csv(io.StringIO(found)) if isinstance(found, str) else found
    pd.testing.assert_frame_equal(found.replace(np.inf, np.nan), expected.replace(np.inf, np.nan), check_dtype=False)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--at 7:00 --details --max-rides 1", {"departure": "7:00", "details": True, "max_rides": 1}),
        ("--arrive-by 9:00 --limit 2:00", {"arrive_by": "9:00", "limit": 7200}),
        (
            "--window 7:00 8:00 --step 0:05 --percentiles 10,90",
            {"window": (25200, 28800), "step": 300, "percentiles": [10, 90]},
        ),
    ],
)
def test_a_table_is_written_part_by_part(ask, router, monkeypatch, flags, options):
    cells = pd.concat([CELLS, CELLS.assign(id=CELLS.id + 100), CELLS[:9].assign(id=range(9), lat=0)])
    cells.to_csv("cells.csv")
    expected = router.travel_time_table(cells, **options)
    for module in (studies, tables):
        monkeypatch.setattr(module, "CELLS_IN_A_BLOCK", 1000)
    assert_same(ask("table", "cells.csv", *flags.split(), "--threads", 1), expected)
    assert ask("table", "cells.csv", *flags.split(), "-o", "out.parquet") == ""
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), expected)


@pytest.mark.parametrize(
    "name", ["cells.csv", "cells.parquet", "shapes.parquet", "cells.geojson", "cells.gpkg", "two.gpkg:cells"]
)
def test_places_and_opportunities_come_from_any_kind_of_file(ask, router, name):
    squares = SHAPES.to_crs(25832).pipe(lambda cells: cells.set_geometry(cells.buffer(50, cap_style="square")))
    CELLS.to_parquet("cells.parquet")
    squares.to_parquet("shapes.parquet")
    SHAPES.to_file("cells.geojson")
    squares.to_file("cells.gpkg", FID="id")
    for layer in ("other", "cells"):
        squares[: 70 if layer == "cells" else 3].to_file("two.gpkg", layer=layer)
    expected = router.accessibility(CELLS, None, {"jobs": CELLS.Jobs}, "7:00", cutoffs=[1800, 9000])
    assert_same(
        ask("accessibility", name, "--at", "7:00", "--opportunities", "jobs", "--cutoffs", "0:30,9000"), expected
    )


def test_accessibility_counts_what_r_calls_missing_as_nothing_and_draws_a_map(ask, cli, tmp_path):
    (tmp_path / "work.csv").write_text("stop_id;jobs\ns0;1,5\ns1;NA\ns0;\n")
    flags = "--at 7:00 --opportunities jobs --cutoffs 1:00 --decay linear --plot map.png"
    (tmp_path / "homes.txt").write_text("s0\n")
    result = cli("accessibility", "buses.tch", "homes.txt", "work.csv", *flags.split())
    assert (result.out, "missing for 2 destinations" in result.err) == ("id,cutoff,jobs\ns0,3600,1.5\n", True)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_features_without_properties_have_their_own_ids(ask, tmp_path):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [8, 50]}, "properties": {}}
    for own, shown in ({}, "0"), ({"id": 7, "type": "feature"}, "7"), ({"id": "=a,b"}, '"\'=a,b"'):
        text = json.dumps({"type": "FeatureCollection", "features": [point | own]})
        (tmp_path / "one.json").write_text(text, "utf-8-sig")
        assert ask("table", "one.json", "--at", 0).splitlines()[1] == f"{shown},{shown},0"


def test_bad_files_and_flags_are_named(ask, tmp_path):
    for layer in ("homes", "work"):
        SHAPES.to_file("two.gpkg", layer=layer)
    assert "choose one of 'homes', 'work', as in two.gpkg:homes" in ask("table", "two.gpkg", "--at", 0, status=1)
    (tmp_path / "cut.gpkg").write_bytes((tmp_path / "two.gpkg").read_bytes()[:5000])
    assert "cut.gpkg: the GeoPackage is damaged" in ask("table", "cut.gpkg", "--at", 0, status=1)
    (tmp_path / "cut.json").write_text(SHAPES.to_json()[:300])
    assert "cut.json: the GeoJSON is damaged" in ask("table", "cut.json", "--at", 0, status=1)
    assert "one of --at, --arrive-by and --window" in ask("table", "cells.csv", status=2)
    assert "shops" in ask(
        "accessibility", "cells.csv", "--at", 0, "--opportunities", "shops", "--cutoffs", 60, status=1
    )


def test_a_matrix_takes_a_limit_and_places_out_of_reach(ask, router):
    assert "cells.csv, line 9" in ask("matrix", "cells.csv", "--at", "7:00", status=1)
    ask(
        "matrix",
        "cells.csv",
        "--at",
        "7:00",
        "--until",
        "8:00",
        "--every",
        "1:00",
        "--limit",
        "2:00",
        "--off-network",
        "inf",
        "-o",
        "m.npy",
    )
    assert np.array_equal(np.load("m.npy"), router.matrix(CELLS, CELLS, None, 7200, "inf", departures=["7:00", "8:00"]))


@pytest.mark.parametrize(
    ("flags", "levels"), [("--polygons 0:10,1:00", [600, 3600]), ("--polygons --limit 0:20", [1200])]
)
def test_polygons_are_printed_as_geojson(ask, router, flags, levels):
    features = json.loads(ask("isochrone", "s0", "--at", "7:00", "--plot", "map.svg", *flags.split()))["features"]
    assert [feature["properties"] for feature in features] == [{"level": level} for level in levels]
    for feature, expected in zip(features, router.isochrone("s0", "7:00").polygons(levels).geometry, strict=True):
        polygon = shapely.geometry.shape(feature["geometry"])
        assert polygon.equals(expected) and all(part.exterior.is_ccw for part in polygon.geoms)


@pytest.mark.parametrize(
    ("flags", "facts"), [("", [400, 1500, 7200]), ("--walk-radius 200 --direct-walk 0:30", [200, 1500, 1800])]
)
def test_the_import_takes_streets(cli, tmp_path, flags, facts):
    feed = Feed(tmp_path / "feed").trip("a", "A 08:00, B 08:10").write()
    streets, file = write_streets(tmp_path, [[(50, 8), (50.1, 8)]]), tmp_path / "out.tch"
    assert cli("import-gtfs", feed, "--date", DATE, "--streets", streets, "-o", file, *flags.split()).status == 0
    assert [tchlib.load(file).info()[name] for name in ("walk_radius", "access_radius", "direct_walk")] == facts
