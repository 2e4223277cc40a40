"""What a change does, or did, to the figures."""
