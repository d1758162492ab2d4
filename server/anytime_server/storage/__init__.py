"""Keep jobs and their events in SQLite, in a state directory or in memory."""
