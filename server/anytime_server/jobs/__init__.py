"""Queue and run jobs. A job's events go through the recorder to the store, and then to its journal, for watchers."""
