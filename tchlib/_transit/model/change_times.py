"""How long it takes to change from one vehicle to another, and so where it matters to stay seated."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import are_among, equal_pairs, pair_keys


class ChangeTimes(NamedTuple):
    """A row for each change that riders can make, or for its two parts if it passes a relay."""

    first_relay: int
    exits: NDArray[Any]  # the substops at which they alight
    entries: NDArray[Any]  # and board
    seconds: NDArray[Any]

    def between(self, exits: NDArray[Any], entries: NDArray[Any]) -> NDArray[np.float64]:
        """Infinite where there is no such change, as at a closed call, whose substop is negative."""
        if not len(exits):
            return np.empty(0)
        is_relayed = self.exits >= self.first_relay
        again, relays = equal_pairs(entries, self.entries[is_relayed])
        owners, entries = np.append(np.arange(len(exits)), again), np.append(entries, self.exits[is_relayed][relays])
        of_use = np.flatnonzero(are_among(self.exits, exits) & are_among(self.entries, entries))
        changes = pair_keys(self.exits[of_use], self.entries[of_use])
        asked, rows = equal_pairs(pair_keys(exits[owners], entries), changes)
        seconds = np.full(len(exits), np.inf)
        after_relay = np.append(np.zeros(len(exits)), self.seconds[is_relayed][relays])  # in a reversed schedule
        np.minimum.at(seconds, owners[asked], self.seconds[of_use[rows]] + after_relay[asked])
        return seconds

    def are_seats_vital(self, exits: NDArray[Any], entries: NDArray[Any], layovers: NDArray[Any]) -> NDArray[np.bool_]:
        """For vehicles that go on as another run: whether a rider could not catch that by getting off and on again."""
        return self.between(exits, entries) > layovers
