"""The tables that commands print, as a spreadsheet or another program gets them."""

import csv
import io

import pandas as pd
import pytest

import tchlib

from support.processes import run_python


@pytest.fixture
def roads(tmp_path):
    tchlib.build(tchlib.Graph.from_edges([("Київ", "+A1", 60)]), threads=1).save(tmp_path / "roads.tch")
    return tmp_path / "roads.tch"


def batch(cli, roads, **columns):
    pd.DataFrame({"source": "Київ", "target": "+A1", "departure": 0} | columns).to_parquet(roads.with_name("trips"))
    return cli("batch", roads, roads.with_name("trips"))


def test_every_formula_is_escaped_and_no_number(cli, roads):
    formulas = ["=1+1", "+A1+B1", "-2+3", "@A1", "-A1", "\uff1d1", "-1,-1+cmd"]
    plain = ["-5", "+1.5e3", "-33.9,151.2", "a=b", "A-1"]
    header, *rows = csv.reader(io.StringIO(batch(cli, roads, **{"-note": formulas + plain}).out))
    assert (header[-1], rows[0][1]) == ("'-note", "'+A1")
    assert [row[-1] for row in rows] == [f"'{cell}" for cell in formulas] + plain
    assert "\n'+A1,60" in cli("isochrone", roads, "Київ", "--at", 0).out


@pytest.mark.parametrize("command", ["isochrone {} Київ --at 0", "batch {} {}", "matrix {} {} --at 0"])
def test_a_pipe_gets_utf8_in_any_locale(roads, command):
    roads.with_name("trips.csv").write_text("source,target,departure\n" + "Київ,Київ,0", encoding="utf-8")
    code = "import sys, tchlib.cli; sys.stdout.reconfigure(encoding='cp1252'); sys.exit(tchlib.cli.main(sys.argv[1:]))"
    assert "Київ" in run_python(code, *command.format(roads, roads.with_name("trips.csv")).split(), encoding="utf-8")


@pytest.mark.filterwarnings("always::tchlib.TchlibWarning")
def test_columns_that_look_like_part_of_the_question_are_named(cli, roads):
    assert "not used: 'Date', 'via'\n" in batch(cli, roads, Date=["2026-06-02"], via="x", purpose="work").err
    result = cli("matrix", roads, roads.with_name("trips"))
    assert (result.status, "the columns 'Date', 'via' are not used" in result.err) == (0, True)
