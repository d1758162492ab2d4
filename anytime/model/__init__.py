"""What a problem, a plan and a score mean: the required rules, the criteria, and the plain scorer."""
