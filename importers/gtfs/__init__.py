"""Turns GTFS feeds into graphs."""
