"""The client's side of the protocol, for scripts and for the commands alike."""
