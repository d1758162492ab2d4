"""Bounds on a large network: it is cut into parts, which pay a price for what they share. See `docs/solver.md`."""
