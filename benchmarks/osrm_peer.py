"""Runs OSRM's programs on a graph, to time how long it takes to apply new speeds."""

import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import timed


def customize_time(
    package: Path, source: Path, graph: Any, segments: pd.DataFrame, feed: pd.DataFrame, folder: Path
) -> float:
    """The best of three runs of osrm-customize, on all cores."""

    def run(program: str, *arguments: object) -> None:
        command = [str(part) for part in (package / "bin" / f"osrm-{program}", *arguments)]
        subprocess.run(command, check=True, capture_output=True)

    if ".osm" in source.name:
        extract = shutil.copy(source, folder / "map.osm.pbf")
    else:
        extract, ends = write_as_map(graph, segments, folder / "map.osm"), segments.loc[feed.segment]
        feed = (ends[["source", "target"]] + 1).assign(speed=np.ceil(50 * feed.speed_factor.to_numpy()))
    feed.astype(int).to_csv(speeds := folder / "speeds.csv", header=False, index=False)
    run("extract", "--profile", package / "share" / "profiles" / "car.lua", extract)
    run("partition", folder / "map.osrm")
    return timed(lambda: run("customize", folder / "map.osrm", "--segment-speed-file", speeds), 3, wall=True)[1]


def write_as_map(graph: Any, segments: pd.DataFrame, path: Path) -> Path:
    """OSRM cuts a graph along its coordinates. Without any, the travel times from far corners stand in for them."""

    def times_from(node: int) -> Any:
        return np.nan_to_num(graph.travel_times_from(node, 0), posinf=0)

    west = times_from(times_from(0).argmax())
    east = times_from(west.argmax())
    north = times_from(np.minimum(west, east).argmax())
    south = times_from(np.minimum.reduce([west, east, north]).argmax())
    lat, lon = 1e-4 * (south - north), 1e-4 * (west - east)
    pairs = np.unique(np.sort(segments[["source", "target"]].to_numpy() + 1), axis=0)
    with path.open("w") as file:
        file.write('<osm version="0.6">')
        for node, (y, x) in enumerate(zip(lat, lon, strict=True), 1):
            file.write(f'<node id="{node}" lat="{y:.7f}" lon="{x:.7f}"/>')
        for way, (tail, head) in enumerate(pairs.tolist(), 1):
            file.write(f'<way id="{way}"><nd ref="{tail}"/><nd ref="{head}"/><tag k="highway" v="tertiary"/></way>')
        file.write("</osm>")
    return path
