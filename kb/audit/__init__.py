"""Proof of the past: verification, checkpoints, replay and evidence."""
