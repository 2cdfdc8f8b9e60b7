"""What the soak run once found stays mended, and the run itself can still find things."""

import ctypes
import json
import time
from pathlib import Path

import numpy as np
import pytest

import tchlib
from tchlib._routing import tables

from soak.cases import KINDS, case_of
from soak.judge import Judge, WrongAnswerError
from soak.shrinking import shrink
from soak.trials import run_trial
from support.processes import IS_SANITIZED, start_python

FINDINGS = sorted(Path(__file__).parent.glob("findings/*.json"))


def soak(*arguments, before=""):
    """The command's status and output. It forks, so it gets a process without the threads of other tests."""
    with start_python(f"{before}\nfrom soak.__main__ import main\nmain()", *arguments, "--jobs", 1) as child:
        out, err = child.communicate()
    return child.returncode, out + err


def test_earlier_findings_are_mended():
    status, report = soak(*FINDINGS)
    assert (status, f"{len(FINDINGS)} networks" in report) == (0, True), report


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_networks_of_each_kind(tmp_path, kind):
    status, report = soak("--kind", kind, "--networks", 3, "--findings", tmp_path)
    assert (status, f"3 networks: 3 {kind}" in report) == (0, True), report


def test_a_fault_is_reported_and_saved_shrunk(tmp_path):
    fault = "import tchlib\ntchlib.Hierarchy.matrix = lambda *_, **__: 1 / 0"
    status, report = soak("--kind", "functions", "--networks", 1, "--findings", tmp_path, before=fault)
    assert (status, "ZeroDivisionError" in report, "1 findings" in report) == (1, True, True), report
    smallest = json.loads((tmp_path / "functions-0.json").read_text())
    assert (len(smallest["builds"]), len(smallest["trips"])) == (1, 1)
    assert len(smallest["edges"]) <= 2 < len(case_of(0, ["functions"])["edges"])


@pytest.mark.parametrize("kind", ["functions", "through-trains"])
@pytest.mark.parametrize("query", ["earliest_arrival", "latest_departure", "matrix", "travel_times_from"])
@pytest.mark.parametrize("sign", [-1, 1])
def test_an_answer_that_is_a_little_off_is_a_finding(tmp_path, monkeypatch, kind, query, sign):
    right, error = getattr(tchlib.Hierarchy, query), sign * (0.002 if kind == "functions" else 1)
    monkeypatch.setattr(tchlib.Hierarchy, query, lambda *arguments, **options: right(*arguments, **options) + error)
    with pytest.raises(WrongAnswerError, match="on the TCH"):
        KINDS[kind].check(case_of(0, [kind]), tmp_path, Judge())


@pytest.mark.parametrize("kind", ["speeds", "streets"])
def test_a_table_that_is_a_little_off_is_a_finding(tmp_path, monkeypatch, kind):
    right = tables._filled
    monkeypatch.setattr(tables, "_filled", lambda *arguments: right(*arguments) + 0.002)
    with pytest.raises(WrongAnswerError, match="table on the graph"):
        KINDS[kind].check(case_of(0, [kind]), tmp_path, Judge())


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("check", "sort"),
    [
        (lambda *_: ctypes.string_at(8), "crash: status 1" if IS_SANITIZED else "crash: SIGSEGV"),
        (lambda *_: time.sleep(60), "hang"),
        (lambda case, folder, judge: judge.equal("matrix", "graph", np.nan, np.nan), "wrong matrix"),
    ],
)
def test_crashes_hangs_and_nan_are_findings(check, sort):
    assert run_trial({}, patience=0.5 if sort == "hang" else 60, check=check).finding.sort == sort


def test_a_seed_always_gives_the_same_case():
    assert [case_of(seed) for seed in range(20)] == [json.loads(json.dumps(case_of(seed))) for seed in range(20)]


def test_shrinking_keeps_only_what_the_failure_needs():
    case = {"edges": [{"points": [[i, j] for j in range(9)]} for i in range(20)]}

    def fails(case):
        return {(3, 4), (17, 0)} <= {tuple(point) for edge in case["edges"] for point in edge["points"]}

    assert shrink(case, fails, 60) == {"edges": [{"points": [[3, 4]]}, {"points": [[17, 0]]}]}
