"""Tracks and detections as the messages that other ROS packages read."""
