"""Times questions on roads beside another version of tchlib, in turns, on one thread.

    .venv/bin/python benchmarks/against_release.py OTHER_PYTHON GRAPH.tpgr.xz ... [--only matrix route ...]

OTHER_PYTHON is an interpreter that has the other version. Each version builds its own files, and both must give the
same answers. The best of the turns counts, in processor time. Profiles get new trips in each turn, and the mean counts.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import in_words, name_of, print_table, require_same
from versions import EPSILON, QUESTIONS, Version


def compare(versions: list[Version], question: str, options: argparse.Namespace) -> str:
    """A rough profile is held against the other version's exact one."""
    asked = question.removeprefix("rough-"), question
    turns = [
        [
            version.ask(own, options.sources, 2 * turn + (asked[0] != asked[1]))
            for version, own in zip(versions, asked, strict=True)
        ]
        for turn in range(1 if question == "departures" else options.turns)
    ]
    (expected, _), (found, _) = turns[0]
    require_same(found, np.clip(found, expected, expected * (1 + EPSILON * (asked[0] != asked[1]))), question)
    seconds = np.array([[answer[1] for answer in turn] for turn in turns])
    before, now = 1e6 * (seconds.mean(axis=0) if "profile" in question else seconds.min(axis=0))
    return f"{in_words(before)} → {in_words(now)}, {before / now:.1f}×"


def measure(options: argparse.Namespace, folder: Path) -> Iterator[dict[str, str]]:
    versions = [Version(options.other_python), Version(sys.executable)]
    for graph in options.graphs:
        for epsilon in options.epsilon:
            sizes = [
                version.ask("open", graph.resolve(), epsilon, folder / f"{name_of(graph)}-{epsilon:g}-{name}.tch")
                for version, name in zip(versions, ("other", "own"), strict=True)
            ]
            row = {"graph": name_of(graph), "method": "ATCH" if epsilon else "TCH"}
            row["file"] = " → ".join(f"{size / 1e6:,.1f}" for size in sizes) + " MB"
            yield row | {question: compare(versions, question, options) for question in options.only}
    for version in versions:
        version.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other_python")
    parser.add_argument("graphs", nargs="+", type=Path)
    parser.add_argument("--only", nargs="+", choices=QUESTIONS, default=QUESTIONS)
    parser.add_argument("--epsilon", nargs="+", type=float, default=[0, EPSILON])
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--sources", type=int, default=64, help="of the matrix for 96 departures")
    parser.add_argument("--keep", type=Path, help="a folder in which the files stay, for the next run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(measure(options, options.keep.resolve() if options.keep else Path(folder)))


if __name__ == "__main__":
    main()
