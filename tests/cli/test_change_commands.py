"""The command `segments`, and the options --traffic and --timezone."""

import json
from pathlib import Path

import pandas as pd
import pytest

import tchlib

from support.small_roads import lane, river


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tchlib.build(river(tmp_path, simplify=True, timezone="Europe/Berlin")).save("roads.tch")
    Path("bridge.csv").write_text("way,start,end,speed\n10,2026-06-02T06:00Z,2026-06-02T07:00Z,0\n")
    Path("slow.csv").write_text("highway,speed_factor\nsecondary,0.5\n")
    Path("places.csv").write_text("place,jobs\n1,0\n3,5\n")
    Path("trips.csv").write_text("source,target,departure\n1,3,2026-06-02 08:00\n")


@pytest.mark.parametrize(
    ("line", "usual", "changed"),
    [
        ("route 1 3 --at 08:00", "3 min 20 s", "13 min 20 s"),
        ("batch trips.csv", ",115399.99", ",29599.99"),
        ("matrix places.csv --at 08:00", "199.99", "799.99"),
        ("table places.csv --at 08:00", "1,3,199.99", "1,3,799.99"),
        ("accessibility places.csv --at 08:00 --opportunities jobs --cutoffs 600", "1,600,5", "1,600,0"),
        ("isochrone 1 --at 08:00", "3,199.99", "3,799.99"),
        ("profile 1 3 --window 08:00 08:10", ",199.99", ",799.99"),
    ],
)
def test_each_question_takes_traffic_files(files, cli, line, usual, changed):
    command, *rest = line.split()
    assert usual in cli(command, "roads.tch", *rest).out
    assert changed in cli(command, "roads.tch", *rest, "--traffic", "bridge.csv", "--traffic", "slow.csv").out


@pytest.mark.filterwarnings("ignore:.*no traffic data")
def test_an_import_takes_traffic_and_a_time_zone(files, cli):
    assert (
        cli("import-road", "town.osm", "--traffic", "bridge.csv", "--timezone", "Asia/Tokyo", "-o", "t.tch").status == 0
    )
    answers = [
        json.loads(cli("route", "t.tch", 1, 3, "--at", at, "--json").out) for at in ("15:00", "2026-06-03T15:00")
    ]
    assert [round(answer["travel_time"]) for answer in answers] == [400, 200]
    assert "2026-06-02" in cli("info", "t.tch").out


def test_a_bad_traffic_file_gives_one_line(files, cli):
    Path("bad.csv").write_text("way,speed\n10,5\n10,slow\n")
    for name, cause in ("bad.csv", "bad.csv, line 3: speed 'slow' is not a number"), ("none.csv", "none.csv"):
        result = cli("route", "roads.tch", 1, 3, "--at", 0, "--traffic", name)
        assert (result.status, result.out, result.err.count("\n"), cause in result.err) == (1, "", 1, True)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "geojson", "gpkg"])
def test_segments_are_written_so_that_they_can_be_read_back(files, cli, suffix):
    result = cli("segments", "roads.tch", "-o", f"segments.{suffix}")
    assert (result.status, result.out, result.err) == (0, "", "")
    pd.testing.assert_frame_equal(
        tchlib.read_road(f"segments.{suffix}").segments(), tchlib.load("roads.tch").segments()
    )


def test_segments_without_coordinates(files, cli):
    tchlib.build(lane()).save("lane.tch")
    assert (
        cli("segments", "lane.tch").out
        == "segment,source,target,way,name,highway,length,free_flow_time\n0,a,b,,,,1000,100\n"
    )
    assert "no coordinates" in cli("segments", "lane.tch", "-o", "lane.gpkg").err
