import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from tchlib.cli import main

from support import towns

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("TCHLIB_EXAMPLES", 200)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--without-real-data", action="store_true", help="skip the slow tests on real graphs and feeds")


@pytest.fixture(scope="session")
def shared_data(pytestconfig):
    """The folder of real graphs and feeds beside the checkout."""
    if pytestconfig.getoption("--without-real-data"):
        pytest.skip("real data is left out")
    if not SHARED_DATA.is_dir():
        pytest.skip("there is no real data beside the checkout")
    return SHARED_DATA


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and gives its status, out and err."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=status, out=captured.out, err=captured.err)

    return run


@pytest.fixture(params=towns.KINDS)
def town(request, tmp_path_factory):
    """Roads and a timetable, each as a TCH and an ATCH."""
    return towns.make_town(request.param, tmp_path_factory.getbasetemp() / request.param)
