"""Feeds damaged input to the loader and the parsers. Each seed is one case, and always the same.

    cd tests && python -m support.fuzzing TARGET FIRST_SEED COUNT

It prints a line for each case that crashes, hangs or raises anything but a TchlibError, and then a summary.
"""

import collections
import contextlib
import copy
import datetime
import gzip
import lzma
import math
import mmap
import os
import random
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

import tchlib
from tchlib._storage.container import write_file
from tchlib._transit.model.calendar import Calendar
from tchlib._util.clock import to_seconds

from support.damage import KINDS, built, envelopes, parts_of, questions, reseal
from support.processes import IS_SANITIZED

CPU_SECONDS = 20 if IS_SANITIZED else 2  # for a case, which takes milliseconds
WORDS = [0, 1, 2, 63, 2**15, 2**16 - 1, 2**30, 2**31 - 1, 2**31, 3 * 2**30, 3 * 2**30 + 1, 2**32 - 2, 2**32 - 1]
NUMBERS = [0.0, -0.0, -1.0, 1e-300, 0.5, 86400.0, 1e9, 1e18, 9e29, 1e300, -1e300, math.inf, -math.inf, math.nan]
VALUES = [None, True, "", "x", "../x", -1, 0, 10**30, [], [[1]], {}, *NUMBERS]
TOKENS = [
    *b"0 1 -1 -0 .5 5. . 1e9 1e308 1e999 1e-320 nan inf 4294967296 99999999999999999999 0x10 1_0 a c p v".split(),
    *b"24:00 8:60 -1:00 999999:59 12:00pm 08:00-07:00 Mon T Z + - : , ; \" ' # 9999-12-31 0001-01-01".split(),
    *(
        b"",
        b" ",
        b"\t",
        b"\n",
        b"\r",
        b"\r\n",
        b"\0",
        b"\xff\xfe",
        b"\xef\xbb\xbf",
        b"\xe9",
        "٣²".encode(),
        b"9" * 5000,
    ),
]


class Damage:
    """A file with changed bytes gives the right answers or a HierarchyFileError. `verify` always notices."""

    def __init__(self, folder):
        self.path, self.originals = folder / "case.tch", []
        for kind in KINDS:
            built(kind).save(folder / kind)
            answers = [ask() for ask in questions(tchlib.load(folder / kind), built(kind).nodes)]
            self.originals.append(((folder / kind).read_bytes(), built(kind).nodes, answers))

    def __call__(self, rng):
        original, nodes, answers = rng.choice(self.originals)
        data, start = bytearray(original), rng.randrange(len(original))
        size = min(rng.choice([1, 1, 8, 512]), len(data) - start)
        flipped = bytes([data[start] ^ 1 << rng.randrange(8)])
        data[start : start + size] = flipped + rng.choice([rng.randbytes(size - 1), bytes(size - 1)])
        self.path.write_bytes(data)
        with contextlib.suppress(tchlib.HierarchyFileError):
            for ask, answer in zip(questions(tchlib.load(self.path), nodes), answers, strict=True):
                with contextlib.suppress(tchlib.HierarchyFileError):
                    assert ask() == answer, "a wrong answer"
        tchlib.verify(self.path, routes=0)
        raise AssertionError("verify did not notice")


class Resealed:
    """A file that is wrong although its checksums are right. Its answers may be anything, but they come."""

    def __init__(self, folder):
        self.path, self.originals = folder / "case.tch", []
        for kind in KINDS:
            built(kind).save(folder / kind)
            for ask in questions(built(kind), built(kind).nodes):  # whatever they import, no case waits for
                ask()
            self.originals.append((parts_of(folder / kind), built(kind).nodes))

    def __call__(self, rng):
        parts, nodes = rng.choice(self.originals)
        facts, sections = copy.deepcopy(parts)
        self.mutate(rng, facts, sections)
        write_file(self.path, facts, sections)
        hierarchy = tchlib.load(self.path)
        for ask in questions(hierarchy, nodes):
            with contextlib.suppress(tchlib.TchlibError, ArithmeticError, LookupError, TypeError, ValueError):
                ask()
        tchlib.verify(self.path, routes=10)

    def mutate(self, rng, facts, sections):
        names = [name for name in sections if sections[name].size]
        name = rng.choice(names if rng.random() < 0.3 else [name for name in names if not name.startswith("atlas/")])
        array, how = sections[name], rng.random()
        if how < 0.08:
            owner = rng.choice([facts, facts["backend"], facts["atlas"], facts["atlas"]["settings"] or facts])
            owner[rng.choice(sorted(owner))] = rng.choice(VALUES)
        elif how < 0.1:
            del sections[name]
        elif how < 0.2:
            other = rng.choice([np.int8, np.uint32, np.int64, np.float64])
            shapes = [array[:-1], array[:0], array[None], np.concatenate([array, array]), array.astype(other)]
            sections[name] = rng.choice(shapes)
        else:
            places = envelopes(array) if name.endswith("functions") else []
            for _ in range(rng.choice([1, 1, 3, 20])):
                overwrite(rng, array)
            if places:
                reseal(array, places)


def overwrite(rng, array):
    """Change one value, read as a type that the array may hold."""
    data = array.reshape(-1).view(np.uint8)
    kind = rng.choice([kind for kind in "BHIIIfdd" if np.dtype(kind).itemsize <= len(data)])
    values = data[: len(data) - len(data) % np.dtype(kind).itemsize].view(kind)
    position = rng.randrange(len(values))
    near = [rng.choice(values).item(), values[position].item() + rng.choice([-1, 1]), rng.randrange(100)]
    value = rng.choice(rng.choice([near, NUMBERS if kind in "fd" else WORDS]))
    values[position] = value if kind in "fd" else value % 256**values.itemsize


def mutated(rng, text):
    data = bytearray(text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        start, source = rng.randrange(len(data) + 1), rng.randrange(len(text))
        piece = rng.choice([rng.choice(TOKENS)] * 3 + [rng.randbytes(1), text[source:][: rng.randrange(20)]])
        end = start + rng.choice([0, 1, 1, 3, 10])
        if rng.random() < 0.5:  # a whole field
            start = max(data.rfind(separator, 0, start) for separator in b" ,;\n") + 1
            end = next((i for i in range(start, len(data)) if data[i] in b" ,;\n"), len(data))
        data[start:end] = piece
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.05 else data)


class Text:
    """A damaged road file gives a graph that can be built, and on which Dijkstra agrees, or a TchlibError."""

    suffix, samples = "", ()

    def __init__(self, folder):
        self.path = folder / f"case{self.suffix}"
        for sample in self.samples:
            self.path.write_bytes(sample)
            self.read()

    def read(self):
        return tchlib.read_road(self.path)

    def __call__(self, rng):
        data = mutated(rng, rng.choice(self.samples))
        if rng.random() < 0.05:
            data = mutated(rng, rng.choice([gzip.compress(data, mtime=0), lzma.compress(data, preset=0)]))
        self.path.write_bytes(data)
        graph = self.read()
        if 0 < len(graph.nodes) < 1000:
            found, expected = (
                router.earliest_arrival(graph.nodes[0], graph.nodes[:8], 28800)
                for router in (tchlib.build(graph, threads=1), graph)
            )
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-3)


class Tpgr(Text):
    suffix = ".tpgr"
    samples = (b"3 4 7 864000\n0 1 1 0 300\n1 2 3 0 600 288000 2000.5 360000 600\n2 0 2 10 5 20 5e1\n0 2 1 0 1500\n",)


class Dimacs(Text):
    suffix = ".gr"
    samples = (b"c a town\np sp 3 4\na 1 2 30\na 2 3 60\nc one way\na 3 1 5\na 1 3 150\n", b"a 0 1 2.5\na 1 0 3\n")


class EdgeTable(Text):
    suffix = ".csv"
    samples = (
        b'source,target,length,speed,oneway\na,b,1000,50,yes\nb,"c, d",250.5,30,no\n',
        b"Streets\n\nfrom;to;00:00;08:00;10:00\n1;2;60;200,5;60\n2;3;30;30;30\n",
    )


class SpeedTable(Text):
    suffix = ".csv"
    samples = (
        b"source,target,time,speed\na,b,07:00-09:00,20\nb,c,17:00-18:30,35.5\n",
        b"source,target,00:00,07:00,09:00\na,b,60,20,60\nb,c,50,,50\n",
    )

    def read(self):
        return tchlib.read_road(b"source,target,length,speed\na,b,1000,50\nb,c,500,30\n", speeds=self.path)


class Times:
    """Any text is a finite number of seconds or a TchlibError, on roads and on timetables."""

    samples = (b"08:15", b"25:00:30.5", b"8:15 p.m.", b"28800", b"2026-06-02 8:15 pm", b"2026-06-02T08:15:00+02:00")

    def __init__(self, folder):
        self.calendar = Calendar(datetime.date(2026, 6, 2), 2, 3600, ZoneInfo("Europe/Berlin"))

    def __call__(self, rng):
        text = mutated(rng, rng.choice(self.samples)).decode(errors="surrogateescape")
        assert math.isfinite(rng.choice([to_seconds, self.calendar.departure, self.calendar.arrivals])(text))


TARGETS = {kind.__name__: kind for kind in (Damage, Resealed, Tpgr, Dimacs, EdgeTable, SpeedTable, Times)}
OUTCOMES = ["unfinished", "accepted", "refused", "failed"]


def run_cases(target, seeds, outcomes):
    """In a child, which a crash or a hang ends. It takes the cases that are left, and notes how each went."""
    warnings.simplefilter("ignore")
    if not IS_SANITIZED:
        resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
    for index in range(outcomes.find(b"\0", 0), len(seeds)):
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            target(random.Random(seeds[index]))
            outcome = "accepted"
        except tchlib.TchlibError:
            outcome = "refused"
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seeds[index]}: {error!r:.200} in {Path(place.filename).name}:{place.lineno}", flush=True)
            outcome = "failed"
        outcomes[index] = OUTCOMES.index(outcome)


def fuzz(name, first_seed, count):
    """How many cases had each outcome."""
    seeds, outcomes = range(first_seed, first_seed + count), mmap.mmap(-1, count)
    with tempfile.TemporaryDirectory() as folder:
        target = TARGETS[name](Path(folder))
        while outcomes.find(b"\0", 0) >= 0:
            if os.fork() == 0:
                try:
                    run_cases(target, seeds, outcomes)
                finally:
                    os._exit(0)
            status = os.waitstatus_to_exitcode(os.wait()[1])
            if (index := outcomes.find(b"\0", 0)) >= 0:
                cause = "hangs" if status == -signal.SIGPROF else f"ends the process with status {status}"
                print(f"seed {seeds[index]}: {cause}", flush=True)
                outcomes[index] = OUTCOMES.index("failed")
    return dict(collections.Counter(OUTCOMES[outcome] for outcome in outcomes[:]))


if __name__ == "__main__":
    print(fuzz(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])))
