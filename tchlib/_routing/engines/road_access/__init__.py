"""Timetables whose journeys may start or end with a leg on a network of roads.

A leg leads between a point and a *hub*: a car park, or the spot on the road that is nearest to a stop. A short walk
*links* a hub with its stops. The searches of the timetable take leg and link together as one more first or last walk:

    a leg whose time is steady       is listed once for each point
    one at the start of the search   is listed for the moment at which the search starts
    one at its far end               is driven from each hub that may gain, once the search has got there
"""
