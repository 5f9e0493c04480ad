"""Sharing out echoes among tracks: by costs, by JPDA, or by belief propagation."""
