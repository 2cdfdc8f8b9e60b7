"""Times OSRM's contraction hierarchy from Python, in the interpreter that has osrm-bindings.

Its arguments are an extract and a folder. Each line of its input is JSON: some trips, and whether they need lines.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import osrm


def contracted(extract: str, folder: Path) -> osrm.OSRM:
    package, base = Path(osrm.__file__).parent, folder / "map.osrm"
    profile, copy = package / "share" / "profiles" / "car.lua", shutil.copy(extract, folder / "map.osm.pbf")
    subprocess.run([package / "bin" / "osrm-extract", "--profile", profile, copy], check=True, capture_output=True)
    subprocess.run([package / "bin" / "osrm-contract", base], check=True, capture_output=True)
    return osrm.OSRM(storage_config=str(base), use_shared_memory=False, algorithm="CH")


def answer(router: osrm.OSRM, trip: list[list[float]], has_line: bool) -> tuple[float, float]:
    options = {"overview": "full", "geometries": "geojson"} if has_line else {"overview": "false"}
    asked = osrm.RouteParameters(coordinates=[(lon, lat) for lat, lon in trip], **options)
    route = router.Route(asked)["routes"][0]
    if has_line:
        route["geometry"]["coordinates"]
    return route["duration"], route["distance"]


def main() -> None:
    router = contracted(sys.argv[1], Path(sys.argv[2]))
    for line in sys.stdin:
        trips, has_line = json.loads(line)
        started = time.process_time()
        answers = [answer(router, trip, has_line) for trip in trips]
        print(json.dumps([answers, time.process_time() - started]), flush=True)


if __name__ == "__main__":
    main()
