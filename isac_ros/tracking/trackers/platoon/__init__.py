"""Tracking a platoon on a straight road by its uplink beacons."""
