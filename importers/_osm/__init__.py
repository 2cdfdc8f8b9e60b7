"""Turns OpenStreetMap extracts into graphs for cars."""
