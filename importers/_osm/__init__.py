"""Turns OpenStreetMap extracts into graphs. Only profiles/ knows the vehicles."""
