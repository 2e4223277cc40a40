"""Arithmetic over named parameters: its syntax, and the functions that it may call."""
