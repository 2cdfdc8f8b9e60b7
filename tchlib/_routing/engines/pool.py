"""Keeps the working memory of searches from one query to the next."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

SearchT = TypeVar("SearchT", covariant=True)


class Pool(Generic[SearchT]):
    """A thread takes a search out, and puts it back when done. After an error, it may be in any state, and is lost."""

    def __init__(self, new_search: Callable[[], SearchT]) -> None:
        self._new_search = new_search
        self.idle: list[SearchT] = []

    def take(self) -> SearchT:
        try:
            return self.idle.pop()
        except IndexError:
            return self._new_search()

    @contextmanager
    def lend(self, count: int = 1) -> Iterator[list[SearchT]]:
        searches = [self.take() for _ in range(count)]
        yield searches
        self.idle += searches
