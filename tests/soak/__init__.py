"""A differential run on random networks: every kind of query, on every kind of hierarchy, against references.

A *case* is plain JSON: a network, the builds to make of it, and the trips to ask about. A seed stands for one case.
"""
