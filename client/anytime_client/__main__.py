"""The `anytime` command: run a subcommand, and turn errors into messages and exit statuses."""

import gc
import signal
import sys
from importlib import import_module

BAD_INPUT, NO_SERVER = 2, 3


def main() -> int:
    try:
        return _run()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        return 128 + signal.SIGPIPE


def _run() -> int:
    # Imported here, so that an early Ctrl-C shows no traceback either.
    from anytime.errors import AnytimeError, InputError
    from anytime_client.arguments import parser
    from anytime_client.text import write_lines

    gc.set_threshold(100_000)  # Otherwise the collector takes a third of the time to read a large problem.
    arguments = parser().parse_args()
    try:
        status: int = import_module(f"anytime_client.commands.{arguments.module}").main(arguments)
    except InputError as error:
        write_lines(error.lines(), sys.stderr)
        return BAD_INPUT
    except AnytimeError as error:
        write_lines(str(error).splitlines(), sys.stderr)
        return NO_SERVER
    return status


if __name__ == "__main__":
    sys.exit(main())
