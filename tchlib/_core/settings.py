"""How the one contraction and the one query are tuned for a kind of function. No setting changes an answer."""

from typing import NamedTuple

from tchlib.protocol import Backend


class Settings(NamedTuple):
    most_pairs: int  # of a node's arcs in and out; a denser node stays in the core
    witness_arcs: int  # that one probe of a witness search may scan
    witness_probes: int  # for one candidate shortcut
    validity_probes: int  # to find when a finished arc may be shortest; with 0, it may be all day
    crosses_at_once: bool  # a query reads an arc's function when it meets the arc, and not when its bound comes up
    interval_minima: bool = False
    hub_labels: bool = False


_USUAL = Settings(most_pairs=40_000, witness_arcs=4000, witness_probes=12, validity_probes=6, crosses_at_once=False)
_FOR_RIDES = Settings(
    most_pairs=40,  # beyond this, timetables grow into a clique
    witness_arcs=300,  # nearly every ride needs a witness of its own, so that long searches close little
    witness_probes=6,
    validity_probes=0,  # a few probes say little about a day of rides
    crosses_at_once=True,  # bounds leave the wait out, so that nearly all would come up
)


def settings_for(backend: Backend) -> Settings:
    settings = _FOR_RIDES if backend.has_rides else _USUAL
    if backend.periodic:
        return settings._replace(interval_minima=True)
    return settings._replace(hub_labels=backend.has_rides and not backend.epsilon)
