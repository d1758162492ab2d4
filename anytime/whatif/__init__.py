"""Changes to a problem or a plan: start plans, rolling forward, and scenarios."""
