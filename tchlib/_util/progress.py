"""Progress bars on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(shown: bool | None, title: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the number done. With `shown=None`, the bar shows on a terminal only."""
    if not (sys.stderr is not None and sys.stderr.isatty() if shown is None else shown):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, total=total, unit=f" {unit}", unit_scale=True, leave=False, miniters=0) as bar:
        yield lambda done: bar.update(done - bar.n)
