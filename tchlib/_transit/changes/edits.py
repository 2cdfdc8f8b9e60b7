"""What the trip updates of all messages do to the runs of a plan."""

from typing import NamedTuple

from tchlib._transit.changes.run_finder import Run
from tchlib._transit.changes.wire import ABSENT
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import NOTHING
from tchlib._transit.model.texts import NewTexts


class Edit(NamedTuple):
    """What one trip update does to one run."""

    message: int
    entity: int
    run: Run  # as it is planned; one that the updates spell out may have no times yet
    model: int  # the plan's trip whose calls it makes, or NOTHING if the updates spell them out
    is_cancelled: bool = False
    delay: int = ABSENT  # of the whole trip
    headsign: int = 0


class AddedTrip(NamedTuple):
    feed: int
    route: int  # or ANY
    direction: int
    is_kept: bool
    texts: tuple[int, ...]  # in the order of TRIP_TEXTS


class Edits:
    """The last for a run counts."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.texts = plan, NewTexts(plan.texts, reuses=False)
        self.added_trips: list[AddedTrip] = []
        self.added_with_id: dict[tuple[int, str], int] = {}  # by feed and id, the trip's number
        self._by_run: dict[tuple[int, ...], Edit] = {}

    def put(self, edit: Edit) -> Edit | None:
        """Returns the one that it replaces."""
        replaced, self._by_run[_key_of(edit.run)] = self.of(edit.run), edit
        return replaced

    def of(self, run: Run) -> Edit | None:
        return self._by_run.get(_key_of(run))

    def running(self, message: int) -> list[Edit]:
        return [edit for edit in self._by_run.values() if edit.message == message and not edit.is_cancelled]

    def cancelled(self) -> list[int]:
        """Among the plan's runs."""
        return [edit.run.number for edit in self._by_run.values() if edit.is_cancelled and edit.run.number != NOTHING]

    def runs_of(self, trip: int) -> list[Run]:
        return [edit.run for edit in self._by_run.values() if edit.run.trip == trip]

    def add_trip(self, trip_id: str, trip: AddedTrip) -> int:
        """One with the same id is replaced. The numbers follow those of the plan."""
        first = len(self.plan.trips)
        number = self.added_with_id.setdefault((trip.feed, trip_id), first + len(self.added_trips))
        self.added_trips[number - first : number - first + 1] = [trip]
        return number


def _key_of(run: Run) -> tuple[int, ...]:
    """A trip that is added runs once a day, but one with a headway may have many extra runs."""
    return (run.number,) if run.number != NOTHING else (run.trip, run.day, run.start if run.headway else 0)
