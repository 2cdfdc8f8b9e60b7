"""The command loads, alternatives on roads, and the import of a model."""

import io
import json

import geopandas
import pandas as pd
import pytest

import tchlib

from support.model_files import write_gmns

LINKS = "link_id,from_node_id,to_node_id,length,free_speed,capacity\n" + "".join(
    f"l{ends},{ends[0]},{ends[1]},1000,{speed},900\n"
    for ends, speed in {"12": 36, "24": 36, "13": 30, "34": 36}.items()
)
NODES = "node_id,x_coord,y_coord\n1,500000,5500000\n2,501000,5500000\n3,500000,5501000\n4,501000,5501000"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    write_gmns(tmp_path / "net", LINKS, node=NODES)
    (tmp_path / "trips.csv").write_text("origin,destination,departure,trips\n1,4,07:59,10\n2,4,08:10,2.5\n4,1,08:00,1")
    assert cli("import-road", "net", "--crs", "EPSG:32632", "-o", "net.tch").status == 0


def test_loads_are_printed(cli):
    result = cli("loads", "net.tch", "trips.csv")
    assert result.out == "segment,load\n0,10\n1,12.5\n"
    assert "1 of 3 trips have no path" in result.err
    assert cli("loads", "net.tch", "trips.csv", "--step", "1:00").out.endswith("\n0,10,25200\n1,12.5,28800\n")


def test_loads_as_files(cli, tmp_path):
    for name in "loads.parquet", "loads.gpkg":
        assert cli("loads", "net.tch", "trips.csv", "-o", name, "--plot", "loads.png").status == 0
    assert pd.read_parquet("loads.parquet").to_dict("list") == {"segment": [0, 1], "load": [10, 12.5]}
    layer = geopandas.read_file("loads.gpkg")
    assert (layer[["link_id", "load"]].to_numpy().tolist(), layer.crs) == ([["l12", 10], ["l24", 12.5]], "EPSG:4326")
    assert (tmp_path / "loads.png").stat().st_size > 5000


def test_zones_a_weight_and_traffic(cli, tmp_path):
    (tmp_path / "demand.csv").write_text("orig_taz,dest_taz,total,Cars AM\n1,4,9,4")
    (tmp_path / "works.csv").write_text("link_id,speed\nl12,0")
    result = cli("loads", "net.tch", "demand.csv", "--at", "08:00", "--weight", "Cars AM", "--traffic", "works.csv")
    assert pd.read_csv(io.StringIO(result.out)).to_dict("list") == {"segment": [2, 3], "load": [4, 4]}
    assert "each zone is taken to be the node" in result.err


@pytest.mark.parametrize(
    ("rows", "status", "message"),
    [
        ("from,to\n1,4", 1, "give the time of all trips with --at"),
        ("from,to,time,weight\n1,4,08:00,-1", 1, "line 2: weight '-1' is negative"),
        ("from,to,time\n1,9,08:00", 1, "line 2: target: there is no node '9'"),
        ("from,to,time,persons\n1,4,08:00,3", 0, "--weight can name one of 'persons'"),
        ("from,to,time", 0, ""),
    ],
)
def test_doubtful_trips(cli, tmp_path, rows, status, message):
    (tmp_path / "trips.csv").write_text(rows)
    result = cli("loads", "net.tch", "trips.csv")
    assert (result.status, message in result.err) == (status, True), result.err


def test_alternatives(cli):
    question = "route", "net.tch", 1, 4, "--at", "08:00", "--alternatives"
    assert "route 2 of 2\ndepart       08:00:00\narrive       08:03:40" in cli(*question).out
    assert [route["nodes"] for route in json.loads(cli(*question, "--json").out)] == [[1, 2, 4], [1, 3, 4]]
    assert [own["properties"]["route"] for own in json.loads(cli(*question, "--geojson").out)["features"]] == [1, 2]


def test_loads_are_drawn_as_widths():
    from matplotlib.figure import Figure

    roads, ax = tchlib.load("net.tch"), Figure().add_subplot()
    tchlib.plot.loads(roads.loads([1, 2, 2], 4, [0, 0, 7200], [10, 10, 20], step=3600), roads, ax=ax)
    first, second = ax.collections[-1].get_linewidths()
    assert second / first == pytest.approx(4)
    with pytest.raises(tchlib.InputError, match="lacks some of the table's segments"):
        tchlib.plot.loads(pd.DataFrame({"segment": [9], "load": [1]}), roads, ax=ax)
