"""Stops, trips and journeys: a timetable as its riders see it."""
