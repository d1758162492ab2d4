"""The `anytime` command. These are its exit statuses, as `docs/commands.md` states them."""

INVALID_PLAN = 1
BAD_INPUT = 2
NO_SERVER = 3
INTERRUPTED = 130  # These two are what a shell reports for a process that the signal has ended.
BROKEN_PIPE = 141
