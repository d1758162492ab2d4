"""The defaults that the command line and the scripting client share with the commands."""

DEFAULT_PORT = 8765
DEFAULT_URL = f"ws://127.0.0.1:{DEFAULT_PORT}"
PROOF_SECONDS = 10.0
RECONNECT_SECONDS = 60.0
