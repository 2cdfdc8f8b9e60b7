"""Readers that turn files into graphs."""
