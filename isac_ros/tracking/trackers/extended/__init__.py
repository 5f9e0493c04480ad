"""The tracker `extended`: bodies from their echoes, and antennas from uplink pilots."""
