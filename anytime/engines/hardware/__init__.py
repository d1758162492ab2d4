"""Which controllers to buy and upgrade, and when, by a mixed-integer program in HiGHS. See `docs/solver.md`."""
