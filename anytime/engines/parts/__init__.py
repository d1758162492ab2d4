"""Proofs part by part, on a model that counts interchangeable transceivers together. See `docs/solver.md`."""
