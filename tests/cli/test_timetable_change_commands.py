"""The options --realtime and --scenario, and those for windows."""

import json
from pathlib import Path

import pandas as pd
import pytest

import tchlib

from support.gtfs_feeds import DATE, Feed
from support.realtime import message, update

TOML = 'remove_trips = ["t"]\nadd = "tram"\n\n[speed_factors]\ntram = { "07:00-09:00" = 0.5 }\n'
JSON = '{"remove_trips": "t", "add": ["tram"], "speed_factors": {"tram": 0.5}}'


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tchlib.build(Feed(tmp_path / "bus").trip("t", "A 08:00, B 08:10").read()).save("town.tch")
    tram = Feed(tmp_path / "plans/tram").trip("tram", "A 08:00, B 08:06")
    tram.tables = {name: tram.tables[name] for name in ("routes", "trips", "stop_times")}
    tram.write()
    Path("plans/tram.toml").write_text(TOML)
    Path("late.pb").write_bytes(message(update("t", delay=120)).SerializeToString())
    Path("places.csv").write_text("place,jobs\nA,0\nB,5\n")
    Path("trips.csv").write_text("source,target,departure\nA,B,08:00\n")


@pytest.mark.parametrize("change", ["--realtime late.pb", "--realtime bus=late.pb", "--scenario plans/tram.toml"])
@pytest.mark.parametrize(
    ("line", "usual", "changed"),
    [
        ("route A B --at 08:00", "08:10:00", "08:12:00"),
        ("batch trips.csv", "08:10:00", "08:12:00"),
        ("matrix places.csv --at 08:00", "600", "720"),
        ("table places.csv --at 08:00", "A,B,600", "A,B,720"),
        ("accessibility places.csv --at 08:00 --opportunities jobs --cutoffs 660", "A,660,5", "A,660,0"),
        ("isochrone A --at 08:00", "B,600", "B,720"),
        ("profile A B --window 07:55 08:05", "08:10:00", "08:12:00"),
    ],
)
def test_each_question_takes_messages_and_scenarios(cli, change, line, usual, changed):
    command, *rest = line.split()
    assert usual in cli(command, "town.tch", *rest).out
    assert changed in cli(command, "town.tch", *rest, *change.split()).out


def test_an_import_saves_its_changes(cli):
    assert cli("import-gtfs", "bus", "--date", DATE, "--realtime", "late.pb", "-o", "live.tch").status == 0
    assert json.loads(cli("route", "live.tch", "A", "B", "--at", "08:00", "--json").out)["legs"][0]["delay"] == 120
    assert "2 min late" in cli("route", "live.tch", "A", "B", "--at", "08:00").out


@pytest.mark.parametrize("text", [TOML, JSON])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_as_editors_save_it(cli, text, encoding):
    Path("plans/other.txt").write_text(text, encoding, newline="\r\n")
    assert "08:12:00" in cli("route", "town.tch", "A", "B", "--at", "08:00", "--scenario", "plans/other.txt").out


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "the scenario is empty"),
        ("remove_routes: [t]", "not a scenario in TOML"),
        ('{"headways": {"t": 600, "t": 300}}', "'t' is there twice"),
        ('remove_route = ["t"]', "a scenario has no 'remove_route', only 'add'"),
        ('[headways]\nt = 600\nremove_trips = ["t"]', "'remove_trips' must come before [headways]"),
        ("add = 1", "add is the path of"),
        ('remove_routes = ["x"]', "there is no route 'x'"),
    ],
)
def test_a_wrong_scenario_is_one_line_with_its_file(cli, text, told):
    Path("wrong.toml").write_text(text)
    result = cli("route", "town.tch", "A", "B", "--at", "08:00", "--scenario", "wrong.toml")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert result.err.startswith("tchlib: error: wrong.toml: ") and told in result.err


def test_options_for_windows(cli):
    windows = ["--window", "07:50", "07:52", "--window", "07:59", "08:00"]
    assert (
        "travel_time_mean\nA,A,0\nA,B,1000\n"
        in cli("table", "town.tch", "places.csv", *windows, "--percentiles", "mean").out
    )
    assert "B,1140" in cli("isochrone", "town.tch", "A", *windows).out
    assert "draws change nothing" in cli("isochrone", "town.tch", "A", *windows, "--draws", 3, "--seed", 1).err
    assert "either --at or --window" in cli("isochrone", "town.tch", "A").err
    counting = ["--opportunities", "jobs", "--cutoffs", "0:10", "--decay", "logistic", "--decay-width", "0:02"]
    assert "A,600,2.5" in cli("accessibility", "town.tch", "places.csv", "--at", "08:00", *counting).out
    assert (
        cli(
            "accessibility",
            "town.tch",
            "places.csv",
            *windows,
            *counting,
            "--percentiles",
            "50,mean",
            "-o",
            "a.parquet",
        ).status
        == 0
    )
    assert pd.read_parquet("a.parquet")["percentile"].tolist() == ["50", "mean"] * 2
