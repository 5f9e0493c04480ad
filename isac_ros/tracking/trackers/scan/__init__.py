"""Tracking every road user at one station, by the echoes of its wide scan."""
