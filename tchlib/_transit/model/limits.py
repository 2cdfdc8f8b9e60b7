"""How much a feed may ask for. Each limit is checked by counting, before the memory is taken."""

from tchlib.errors import InputError

LARGEST_FILE = 4 << 30  # bytes, unpacked
MOST_SHRINKAGE = 200  # of a large file in a zip; real feeds shrink 5 to 30 times
SMALL_FILE = 8 << 20  # bytes up to which a file may shrink as it likes
MOST_HEADWAY_STARTS = 2_000_000  # that frequencies.txt stands for
MOST_RUNS = 10_000_000
MOST_CONNECTIONS = 100_000_000  # hops of one run from a stop to the next
MOST_LINKS = 50_000_000  # walks and changes


def require_at_most(count: float, limit: int, what: str, advice: str) -> None:
    if count > limit:
        raise InputError(f"{what}: {count:,.0f} or more, and the limit is {limit:,}; {advice}")


def require_few_links(count: int) -> None:
    advice = "check walk_radius, the stops' coordinates and transfers.txt"
    require_at_most(count, MOST_LINKS, "there are too many walks and changes", advice)
