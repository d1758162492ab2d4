"""Local search over connections, upgrades and purchases, compiled with numba. See `docs/solver.md`."""
