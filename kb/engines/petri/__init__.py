"""Generalized stochastic Petri nets: from a net to its Markov chain, and on to its measures.

Sums over states avoid threaded BLAS calls, whose rounding depends on the number of threads.
"""
