"""The steps from a feed's tables to a graph, in order."""

import numpy as np
import pandas as pd

from tchlib._transit.calendar import Window
from tchlib._transit.network import TransitAtlas
from tchlib._transit.parameters import Days, Rules
from tchlib._transit.texts import TRIP_LABELS, Labels
from tchlib.graph import Graph
from tchlib.importers.gtfs.graph import make_network
from tchlib.importers.gtfs.lines import make_schedule
from tchlib.importers.gtfs.links import find_links
from tchlib.importers.gtfs.operations import Traffic, read_traffic
from tchlib.importers.gtfs.report import Report
from tchlib.importers.gtfs.service import read_time_zone
from tchlib.importers.gtfs.source import Source
from tchlib.importers.gtfs.stops import Stops, read_stops


def assemble(sources: list[Source], days: Days, rules: Rules, report: Report) -> Graph:
    zones = [read_time_zone(source, report) for source in sources]
    window = Window(*days, zones[0])
    stops = read_stops(sources, report)
    traffic = read_traffic(sources, zones, stops, window, rules.stay_seated, report)
    sources.clear()  # the feeds' text takes more memory than all that follows
    labels, headsigns = _labels(stops, traffic)
    schedule, is_vital_seat = make_schedule(stops, traffic, find_links(stops, traffic, rules), headsigns)
    edges, nodes = make_network(schedule, is_vital_seat, len(stops.ids), window.length)
    return Graph(TransitAtlas(stops.ids, stops.coordinates, labels, schedule, nodes, window, rules), edges)


def _labels(stops: Stops, traffic: Traffic) -> tuple[Labels, np.ndarray]:
    """The labels, and the text of each call's headsign."""
    of_trips = traffic.trips[list(TRIP_LABELS)].to_numpy(object)
    groups = [np.array([""], object), stops.names, of_trips.ravel(), traffic.calls["headsign"].to_numpy(object)]
    codes, texts = pd.factorize(np.concatenate(groups))
    _, stop_names, trip_labels, headsigns = np.split(codes, np.cumsum([len(group) for group in groups[:-1]]))
    return Labels.of(texts.tolist(), stop_names, trip_labels.reshape(of_trips.shape)), headsigns
