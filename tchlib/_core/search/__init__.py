"""The searches, on a hierarchy and on the plain graph."""
