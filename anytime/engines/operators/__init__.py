"""The ways to improve a subproblem. Each works down all the levels before it gives a plan back."""
