"""Asks the same questions of several versions of tchlib, each in a process of its own."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from measuring import timed

import tchlib

EPSILON = 0.01
QUESTIONS = "query", "route", "matrix", "departures", "profile", "rough-profile"


class Version:
    """A process that answers with one version, and keeps its hierarchy loaded between turns."""

    def __init__(self, python: str) -> None:
        command = [python, str(Path(__file__).resolve())]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def ask(self, *request: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def close(self) -> None:
        self._process.communicate()


def serve() -> None:
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        question, *details = pickle.load(sys.stdin.buffer)
        if question == "open":
            graph, epsilon, file = details
            if not file.exists():
                tchlib.build(tchlib.read_road(graph), epsilon).save(file)
            hierarchy, answer = tchlib.load(file), file.stat().st_size
        else:
            work, count = work_for(hierarchy, question, *details)
            results, seconds = timed(work)
            answer = comparable(results, hierarchy.period), seconds / count
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def work_for(
    hierarchy: tchlib.Hierarchy, question: str, sources_for_a_day: int, seed: int
) -> tuple[Callable[[], Any], int]:
    """A call, and how many trips or cells it answers."""
    random = np.random.default_rng(seed if "profile" in question else 0)  # a profile search remembers its sketches
    sources, targets = np.asarray(hierarchy.nodes)[random.integers(len(hierarchy.nodes), size=(2, 1000))]
    times, quarters = random.random(1000) * hierarchy.period, np.arange(96) * 900.0
    trips = list(zip(sources.tolist(), targets.tolist(), times.tolist(), strict=True))
    some = sources[:sources_for_a_day]
    return {
        "query": (lambda: hierarchy.earliest_arrival(sources, targets, times, threads=1), 1000),
        "route": (lambda: [getattr(hierarchy.route(*trip), "travel_time", np.inf) for trip in trips], 1000),
        "matrix": (lambda: hierarchy.matrix(sources, targets, "08:00", threads=1), 1000**2),
        "departures": (lambda: hierarchy.matrix(some, targets, departures=quarters, threads=1), 96_000 * len(some)),
        "profile": (lambda: [hierarchy.profile(*trip[:2]) for trip in trips[:30]], 30),
        "rough-profile": (lambda: [hierarchy.profile(*trip[:2], epsilon=EPSILON) for trip in trips[:30]], 30),
    }[question]


def comparable(results: Any, period: float) -> Any:
    if isinstance(results[0], tchlib.Profile):
        return np.array([profile(np.linspace(0, period, 500)) for profile in results])
    return np.ravel(results)[:: 1 + np.size(results) // 10**6].copy()


if __name__ == "__main__":
    serve()
