"""Reads traffic tables: which roads their rows name, what they say, and when it holds."""
