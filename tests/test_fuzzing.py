"""A fixed run of support/fuzzing.py. TCHLIB_FUZZ=20 makes it twenty times as long."""

import ast
import os

import pytest

from support.processes import run_python

CASES = {"Damage": 200, "Resealed": 400, "Tpgr": 600, "Dimacs": 400, "EdgeTable": 150, "SpeedTable": 120, "Times": 5000}


@pytest.mark.parametrize("target", CASES)
def test_no_case_crashes_hangs_or_raises_a_foreign_error(target):
    count = CASES[target] * int(os.environ.get("TCHLIB_FUZZ", 1))
    *findings, summary = run_python(
        f"from support import fuzzing; print(fuzzing.fuzz({target!r}, 0, {count}))"
    ).splitlines()
    assert findings == []
    outcomes = ast.literal_eval(summary)
    assert outcomes["refused"] > count / 10
    assert outcomes["refused"] == count if target == "Damage" else outcomes["accepted"] > count / 50
