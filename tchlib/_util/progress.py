"""Progress bars on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(shown: bool | None, title: str, total: int, unit: str) -> Iterator[Callable[[float], object]]:
    """Gives a function to call with the number done. With `shown=None`, the bar shows on a terminal only."""
    if not (sys.stderr is not None and sys.stderr.isatty() if shown is None else shown):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, total=total, unit=f" {unit}", unit_scale=True, leave=False, miniters=0) as bar:
        yield lambda done: bar.update(done - bar.n)


def part_of(report: Callable[[float], object], start: float, size: float) -> Callable[[float], object]:
    """For a part of the work, which tells what share of itself is done."""
    return lambda share: report(start + share * size)
