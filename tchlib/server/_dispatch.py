"""Chooses the thread for each request, so that none holds up another."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from tchlib.server._services import Job

_THREADS = {"small": 4, "large": 2}  # each size has its own, so that small requests never queue behind large ones
_PATIENCE = 0.25  # seconds


class Dispatcher:
    def __init__(self, answer: Callable[[Job], bytes]) -> None:
        self._answer = answer
        self._pools = {size: ThreadPoolExecutor(count, f"tchlib-{size}") for size, count in _THREADS.items()}
        self._second_try: Future[bytes] | None = None

    async def answer(self, job: Job) -> bytes:
        if job.size == "instant":
            return self._answer(job)
        first_try = self._pools[job.size].submit(self._answer, job)
        if job.size == "small" and job.question.may_start_a_build:
            return await self._without_waiting_for_a_build(job, first_try)
        return await asyncio.wrap_future(first_try)

    async def _without_waiting_for_a_build(self, job: Job, first_try: Future[bytes]) -> bytes:
        """A build takes place within one query, while other threads go on searching. So a second try overtakes it.

        There is only one such try at a time, lest they add to an overload.
        """
        tries = {asyncio.wrap_future(first_try)}
        while not (done := (await asyncio.wait(tries, timeout=_PATIENCE, return_when=asyncio.FIRST_COMPLETED))[0]):
            if len(tries) == 1 and first_try.running() and (self._second_try is None or self._second_try.done()):
                self._second_try = self._pools["small"].submit(self._answer, job)
                tries.add(asyncio.wrap_future(self._second_try))
        for other in tries - done:
            other.cancel()
        return done.pop().result()
