"""Fault trees: gates over basic events and over the gates of other trees."""

from kb.kinds.fault_tree.model import FaultTree

KIND = FaultTree()
