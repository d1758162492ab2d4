"""The `anytime` command and its dashboard. It reaches a solver only through the protocol."""
