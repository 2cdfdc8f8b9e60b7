"""Checks the rules of transfers.txt about staying seated."""

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import IN_SEAT, NOTHING, SeatRules, Transfers
from tchlib._transit.scheduling.seats import are_one_place, longest_layovers
from tchlib._util.clock import DAY
from tchlib._util.ragged import last_of_each, mask_of
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.repairs import LONGEST_OVERNIGHT_HOP
from tchlib.importers._gtfs.report import Report


def seat_rules(
    plan: Plan, transfers: Transfers, rows: NDArray[np.int64], table: Table, report: Report
) -> tuple[SeatRules, NDArray[np.int64]]:
    """The last rule for each pair of trips. Like the transfers, they come with their rows in `table`."""
    own = np.flatnonzero((transfers.type >= IN_SEAT) & (transfers.from_trip >= 0))
    rules = SeatRules.of(transfers.from_trip, transfers.to_trip.clip(NOTHING), transfers.type == IN_SEAT)
    is_last = mask_of(len(own), last_of_each(rules.trip_pairs()[own]))
    own = own[is_last | (rules.to_trip[own] == NOTHING)]
    for end, trips, named, which in (
        ("from", rules.from_trip, transfers.from_stop, "last"),
        ("to", rules.to_trip, transfers.to_stop, "first"),
    ):
        asked = own[rules.is_allowed[own] & (trips[own] != NOTHING) & (named[own] != UNKNOWN)]
        calls = plan.trips.pattern[trips[asked]] + (plan.trips.call_count[trips[asked]] - 1) * (which == "last")
        midway = asked[~are_one_place(plan, named[asked], plan.visits.stop[calls])]
        what = f"is not the trip's {which} stop, so the rule to stay seated cannot be applied"
        report.repaired_rows(table, rows[midway], f"{end}_stop_id", what)
        own = np.setdiff1d(own, midway)

    linked = own[rules.is_allowed[own] & (rules.to_trip[own] != NOTHING)]
    layovers = longest_layovers(plan, rules.from_trip[linked], rules.to_trip[linked])
    is_overnight = (layovers + DAY >= 0) & (layovers + DAY < LONGEST_OVERNIGHT_HOP)
    what = "leaves before from_trip_id arrives, so the rule to stay seated cannot be applied on the same day"
    report.repaired_rows(table, rows[linked[(layovers < 0) & ~is_overnight]], "to_trip_id", what)
    return rules.take(own), rows[own]


def report_stranded(plan: Plan, rules: SeatRules, rows: NDArray[np.int64], table: Table, report: Report) -> None:
    """A trip may have a rule for each kind of day, so only one that has none for some day is worth a warning."""
    rules, rows = rules.take(rules.is_allowed), rows[rules.is_allowed]
    before, after, days = rules.from_trip, rules.to_trip, plan.days
    nights, is_stranded = (longest_layovers(plan, before, after) < 0).astype(np.int64), np.zeros(len(rules), bool)
    for day in range(plan.calendar.days if len(rules) else 0):
        services = np.array([mask_of(len(plan.services), days.service[days.day == day + later]) for later in (0, 1)])
        goes_on = services[nights, plan.trips.service[after]] & (after != NOTHING)
        is_stranded |= services[0, plan.trips.service[before]] & ~np.isin(before, before[goes_on])
    what = "does not run on a day when from_trip_id does, so the rule to stay seated cannot be applied"
    report.repaired_rows(table, rows[is_stranded], "to_trip_id", what)
