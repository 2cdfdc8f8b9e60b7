"""Runs code in a process of its own, where a crash, a signal or a limit does not reach the tests."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import tchlib

IS_SANITIZED = "libasan" in os.environ.get("LD_PRELOAD", "")


def start_python(code, *arguments, **options):
    """The child imports the same build of tchlib as the tests, and their helper modules."""
    folders = [Path(tchlib.__file__).parents[1], Path(__file__).parents[1]]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", textwrap.dedent(code), *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders)), "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def run_python(code, *arguments, **options):
    """What the code prints. It must end well."""
    with start_python(code, *arguments, **options) as child:
        try:
            out, err = child.communicate(timeout=300)
        finally:
            child.kill()
    assert child.returncode == 0, f"status {child.returncode}\n{out[-4000:]}\n{err[-4000:]}"
    return out
