"""Programs that were written for OSRM, and one that checks the server against its own description."""

import subprocess
import sys

import numpy as np
import pytest
import routingpy
import vroom

import tchlib

from support.osm_files import at
from support.processes import IS_SANITIZED
from support.serving import joined


@pytest.fixture(scope="module")
def stops(files):
    points = np.random.default_rng(0).uniform((10.07, 54.3), (10.17, 54.35), (12, 2)).round(6).tolist()
    return points, [tchlib.Point(lat=lat, lon=lon) for lon, lat in points], tchlib.load(files.town)


def test_routingpy(server, stops):
    (places, points, town), client = stops, routingpy.OSRM(server.url)
    options = {"steps": True, "annotations": True, "overview": "full", "depart_at": "08:00"}
    directions, expected = client.directions(places[:2], "town", **options), town.route(*points[:2], "08:00")
    assert (directions.duration, directions.distance) == pytest.approx((expected.travel_time, expected.distance), abs=1)
    assert np.allclose(directions.geometry, np.fliplr(expected.coordinates), rtol=0, atol=1e-5)
    assert len(client.directions(places[:2], "town", alternatives=True, radiuses=[500, 500])) >= 1
    matrix = client.matrix(places, "town", sources=[0, 1])
    assert matrix.durations == town.matrix(points[:2], points, "03:00").round(1).tolist()
    with pytest.raises(routingpy.exceptions.RouterApiError, match="NoSegment"):
        client.directions([[0, 0], places[0]], "town")


def problem_for(server, places):
    problem = vroom.Input(servers={"town": f"127.0.0.1:{server.port}"}, router=vroom._vroom.ROUTER.OSRM)
    problem.add_vehicle(vroom.Vehicle(1, start=places[0], end=places[0], profile="town"))
    problem.add_job([vroom.Job(number, location=place) for number, place in enumerate(places[1:], 1)])
    return problem


@pytest.mark.skipif(IS_SANITIZED, reason="VROOM's own C++ runtime does not go with the sanitizer's")
def test_vroom(server, stops):
    places, points, town = stops
    problem = problem_for(server, places)
    problem.set_geometry()
    solution = problem.solve(exploration_level=1, nb_threads=1)
    order = [0, *solution.routes["id"].dropna().astype(int), 0]
    assert sorted(order[1:-1]) == list(range(1, len(places)))
    seconds = town.matrix(points, points, "03:00")[order[:-1], order[1:]].sum()
    assert solution.summary.duration == pytest.approx(seconds, abs=len(order) * 0.55)  # it rounds each leg
    with pytest.raises(Exception, match=r"Could not find route near location \[1\.0+,2\.0+\]"):
        problem_for(server, [*places, [1.0, 2.0]]).solve(exploration_level=1, nb_threads=1)


CONFIG = """
[parameters]
{parameters}
"""


@pytest.mark.skipif(IS_SANITIZED, reason="it takes minutes there")
@pytest.mark.parametrize(
    ("profile", "coordinates", "services"),
    [
        (None, None, "."),
        ("van", joined(at(0.2, 0.01), at(3.5, 0.01)), "route|table"),
        ("van", joined(at(0.2, 0.01)), "nearest|isochrone"),
        ("bus", "stop(101);8.0,50.135", "route|table|journeys"),
    ],
)
def test_schemathesis_finds_nothing(server, tmp_path, profile, coordinates, services):
    """Random coordinates hardly ever meet a road, so most runs have fixed ones.

    One check is left out: OSRM's errors, such as NoSegment, have the status 400 for requests of the right form too.
    """
    fixed = f'profile = "{profile}"\ncoordinates = "{coordinates}"' if profile else ""
    (tmp_path / "schemathesis.toml").write_text(CONFIG.format(parameters=fixed))
    options = ["--checks", "all", "--max-examples", "25", "--seed", "1", "--include-path-regex", services]
    options += ["--exclude-checks", "positive_data_acceptance", "--phases", "coverage,fuzzing"]
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0 and " passed" in run.stdout, run.stdout[-6000:] + run.stderr
