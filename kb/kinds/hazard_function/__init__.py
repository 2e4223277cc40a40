"""Hazard functions: the OR of the shortest paths to a dangerous state, after Ryabinin."""

from kb.kinds.hazard_function.model import HazardFunction

KIND = HazardFunction()
