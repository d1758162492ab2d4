"""The subcommands. Each is a function `run_NAME` that returns the exit status; only its module is imported."""
