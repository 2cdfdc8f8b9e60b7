"""What the benchmarks share: clocks, processes, answer files and tables."""

import multiprocessing
import resource
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

TOLERANCE = 1e-3  # seconds, against the answer files


def timed(work: Callable[[], Any], repeats: int = 1, wall: bool = False) -> tuple[Any, float]:
    """The result, and the least time in seconds: the processor's, or else by the wall clock."""
    times, clock = [], time.perf_counter if wall else time.process_time
    for _ in range(repeats):
        started = clock()
        result = work()
        times.append(clock() - started)
    return result, min(times)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's `ru_maxrss` includes the peak of the process that started this one
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # bytes, on macOS


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """So that the peak memory is that of this call alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def in_words(microseconds: float) -> str:
    if microseconds >= 999_500:
        return f"{microseconds / 1e6:.3g} s"
    return f"{microseconds / 1e3:.3g} ms" if microseconds >= 999.5 else f"{microseconds:.3g} µs"


def print_table(rows: Iterable[dict[str, str]]) -> None:
    """In Markdown, each row as soon as it is there."""
    for number, row in enumerate(rows):
        if number == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(row.values())} |", flush=True)


def name_of(graph: Path) -> str:
    return graph.name.split(".")[0]


def answers_for(graph: Path) -> NDArray[Any]:
    """The rows of NAME.answers.csv beside a road graph: source, target, departure, arrival and kind."""
    path = graph.with_name(f"{name_of(graph)}.answers.csv")
    return np.genfromtxt(path, delimiter=",", names=True, dtype="i8,i8,f8,f8,U8")


def require_same(found: Any, expected: Any, what: str) -> None:
    wrong = ~np.isclose(found, expected, rtol=0, atol=TOLERANCE)
    if wrong.any():
        raise SystemExit(f"{what}: {wrong.sum()} of {wrong.size} answers are wrong")


def query_time(router: Any, rows: NDArray[Any], repeats: int = 5) -> float:
    """Seconds for one earliest arrival, on one thread. The answers must be right."""
    trips = rows["source"], rows["target"], rows["departure"]
    arrivals, seconds = timed(lambda: router.earliest_arrival(*trips, threads=1), repeats)
    if getattr(router, "exact", True):
        require_same(arrivals, rows["arrival"], repr(router))
    return seconds / len(rows)
