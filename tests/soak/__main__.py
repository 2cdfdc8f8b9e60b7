"""The command behind `make soak`."""

import functools
import itertools
import json
import multiprocessing
import sys
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from pathlib import Path

import click
from tqdm import tqdm

from soak.cases import KINDS, case_of, warm_up
from soak.shrinking import shrink
from soak.trials import run_trial


def try_seed(seed, kinds, run):
    case = case_of(seed, kinds)
    return seed, case, run(case)


def trials(seeds, kinds, run, jobs):
    """In the order in which they end. A seed is drawn only when a worker is about to need it."""
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork")) as pool:
        running = set()
        while running := running | {
            pool.submit(try_seed, s, kinds, run) for s in itertools.islice(seeds, 2 * jobs - len(running))
        }:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)


def keep(seed, case, finding, run, folder, seconds):
    """Shrink the case for as long as it fails in the same way, and save it."""
    smallest = shrink(case, lambda simpler: run(simpler).fails_like(finding), seconds)
    path = folder / f"{case['kind']}-{seed}.json"
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(smallest) + "\n")
    return f"{path}: {(run(smallest).finding or finding).details}"


@click.command()
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--seconds", type=float, default=60, show_default=True, help="Start no network after this long.")
@click.option("--networks", type=int, help="Try this many, however long it takes.")
@click.option("--seed", default=0, show_default=True, help="That of the first network; the others count on.")
@click.option("--kind", "kinds", type=click.Choice(list(KINDS)), multiple=True, help="Only networks of this kind.")
@click.option("--jobs", default=multiprocessing.cpu_count(), help="Networks at a time; by default one a core.")
@click.option("--patience", default=120.0, show_default=True, help="A network that takes more seconds hangs.")
@click.option("--shrink-seconds", default=120.0, show_default=True, help="For the first finding of each sort.")
@click.option("--findings", "folder", type=Path, default="build/soak", show_default=True, help="Where they are saved.")
def main(files, seconds, networks, seed, kinds, jobs, patience, shrink_seconds, folder):
    """Compare tchlib with its references on random networks, or on the cases saved in FILES."""
    warm_up()
    run, end = functools.partial(run_trial, patience=patience), time.monotonic() + seconds
    in_time = itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(seed))
    seeds = in_time if networks is None else iter(range(seed, seed + networks))
    cases = ((path, json.loads(path.read_text())) for path in files)
    results = ((path, case, run(case)) for path, case in cases) if files else trials(seeds, kinds, run, jobs)

    tried, answers, findings = Counter(), Counter(), {}
    for name, case, outcome in tqdm(results, total=networks, unit=" networks", disable=None):
        tried[case["kind"]] += 1
        answers += outcome.answers
        if outcome.finding:
            tqdm.write(f"{name} ({case['kind']}): {outcome.finding.details if files else outcome.finding.sort}")
            findings.setdefault(outcome.finding.sort, []).append((name, case, outcome.finding))
    for alike in () if files else findings.values():
        click.echo(keep(*min(alike, key=lambda found: len(str(found[1]))), run, folder, shrink_seconds))
    for title, counts in ("networks", tried), ("answers", answers):
        click.echo(f"{counts.total():,} {title}: " + ", ".join(f"{n:,} {what}" for what, n in sorted(counts.items())))
    click.echo(f"{sum(map(len, findings.values()))} findings")
    sys.exit(bool(findings))


if __name__ == "__main__":
    main()
