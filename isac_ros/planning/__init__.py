"""Decisions before a run: where to put stations, and the shape of their arrays."""
