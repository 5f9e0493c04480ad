"""From samples to detections."""
