"""Watch a job as it runs, and save its best plan."""
