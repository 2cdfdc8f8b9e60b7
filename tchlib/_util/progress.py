"""Progress bars on stderr."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext


@contextmanager
def progress_bar(shown: bool | None, title: str, total: int, unit: str) -> Iterator[Callable[[float], object]]:
    """Gives a function to call with the number done. With `shown=None`, the bar shows on a terminal only."""
    if not _is_shown(shown):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, total=total, unit=f" {unit}", unit_scale=True, leave=False, miniters=0) as bar:
        yield lambda done: bar.update(done - bar.n)


@contextmanager
def bar_of_steps(shown: bool | None, count: int) -> Iterator[Callable[[str], object]]:
    """Gives a function to call with the title of each step as it starts. The bar's clock runs within a step too."""
    if not _is_shown(shown):
        yield lambda title: None
        return
    from tqdm import tqdm

    def start(title: str) -> None:
        bar.n += bool(bar.desc)
        bar.set_description_str(title)

    def tick() -> None:
        while not is_over.wait(1):
            bar.refresh()

    with tqdm(total=count, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        is_over, clock = threading.Event(), threading.Thread(target=tick)
        clock.start()
        try:
            yield start
        finally:
            is_over.set()
            clock.join()


def between_bars() -> AbstractContextManager[object]:
    """For printing a line that no bar runs into."""
    return sys.modules["tqdm"].tqdm.external_write_mode(sys.stderr) if "tqdm" in sys.modules else nullcontext()


def part_of(report: Callable[[float], object], start: float, size: float) -> Callable[[float], object]:
    """For a part of the work, which tells what share of itself is done."""
    return lambda share: report(start + share * size)


def _is_shown(shown: bool | None) -> bool:
    return sys.stderr is not None and sys.stderr.isatty() if shown is None else shown
