"""Simulated annealing on a subproblem, compiled by numba."""
