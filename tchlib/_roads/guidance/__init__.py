"""Tells a driver what to do along a route."""
