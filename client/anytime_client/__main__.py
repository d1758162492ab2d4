"""The `anytime` command: run a subcommand, and turn errors into messages and exit statuses."""

import gc
import sys
from importlib import import_module

from anytime_client.cli import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, NO_SERVER


def main() -> int:
    try:
        return _run()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    finally:
        gc.freeze()  # Python's last collections would go through all of a large problem, and delay a stop.


def _run() -> int:
    # Imported here, so that an early Ctrl-C shows no traceback either.
    from anytime.errors import AnytimeError, InputError
    from anytime_client.cli.display.streams import check_stdout, write_stderr
    from anytime_client.cli.parsing.arguments import parser

    gc.set_threshold(100_000)  # Otherwise the collector takes a third of the time to read a large problem.
    try:
        check_stdout()
        arguments = parser().parse_command(sys.argv[1:])
        module = import_module(f"anytime_client.cli.commands.{arguments.module}")
        status: int = getattr(module, arguments.function)(arguments)
    except InputError as error:
        write_stderr(error.lines())
        return BAD_INPUT
    except MemoryError as error:
        error.__traceback__ = None  # Its frames hold what filled the memory.
        write_stderr(["anytime: there is not enough memory; remove unused columns, or take one region at a time"])
        return BAD_INPUT
    except AnytimeError as error:
        write_stderr(str(error).splitlines())
        return NO_SERVER
    return status


if __name__ == "__main__":
    sys.exit(main())
