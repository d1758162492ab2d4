"""The command line."""

import math
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import get_args

from anytime.errors import Fault, InputError
from anytime.options import Method, Options, Order, Reordering
from anytime.problem import Problem
from anytime.reading import read_options

DEFAULT_PORT = 8765
DEMO = Path(__file__).with_name("demo.json")


def parser() -> ArgumentParser:
    root = ArgumentParser(
        prog="anytime",
        description="Plan a mobile network's controllers, and watch the plan improve. Try `anytime demo`.",
        allow_abbrev=False,
    )
    commands = root.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, module: str, purpose: str) -> ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(module=module)
        return sub

    solve = command("solve", "solve", "plan a network; stop with q or Ctrl-C when the plan is good enough")
    solve.add_argument("problem", metavar="FILE", help="the problem, in JSON")
    _add_solve_flags(solve)

    demo = command("demo", "solve", "plan a made-up network that comes with the program")
    demo.set_defaults(problem=str(DEMO))
    _add_solve_flags(demo)

    check = command("check", "check", "validate a problem, and score a plan for it")
    check.add_argument("problem", metavar="PROBLEM")
    check.add_argument("plan", metavar="PLAN", nargs="?")
    check.add_argument("--json", action="store_true", help="print the result as one JSON object")
    _add_priorities(check)

    serve = command("serve", "serve", "solve for websocket clients")
    serve.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1; off loopback, set ANYTIME_TOKEN")
    serve.add_argument("--port", type=_port, default=DEFAULT_PORT, help=f"default: {DEFAULT_PORT}; 0 picks one")
    return root


def chosen_options(arguments: Namespace, problem: Problem) -> tuple[Problem, Options]:
    """As `read_options`, from the flags, which its errors then name."""
    given = {name: value for name, value in vars(arguments).items() if name in Options.__struct_fields__}
    try:
        return read_options(given, problem)
    except InputError as error:
        flags = (Fault(f"--{f.place.partition('[')[0].replace('_', '-')}", f.message) for f in error.faults)
        raise InputError("anytime", flags) from None


def _add_solve_flags(sub: ArgumentParser) -> None:
    sub.add_argument("--output", metavar="PLAN", help="where to keep the best plan (default: a new NAME.plan.json)")
    sub.add_argument("--json", action="store_true", help="print the events, one a line; save only with --output")
    sub.add_argument("--server", metavar="URL", help="use this server instead of starting one")

    stop = sub.add_argument_group("when to stop", argument_default=SUPPRESS).add_argument
    stop("--time-limit", type=_seconds, metavar="S", help="after S seconds (default: 60; inf for never)")
    stop("--iterations", type=int, metavar="N", help="after N iterations of the paper's method")
    stop("--target", type=_vector, metavar="0,0,0,6", help="when the vector starts with these entries, or better")
    stop("--stall", type=_seconds, metavar="S", help="after S seconds without a better plan")

    how = sub.add_argument_group("how to solve", argument_default=SUPPRESS).add_argument
    how("--method", choices=get_args(Method), help="auto (default) adds local search and a MIP to the paper's method")
    how("--seed", type=int, metavar="N", help="default: 0")
    how("--workers", type=int, metavar="N", help="search threads (default and most: one for each core)")
    how("--order", choices=get_args(Order), help="the first iteration's order (default: highest-load)")
    how("--reordering", choices=get_args(Reordering), help="how iterations change that order (default: swap)")
    _add_priorities(sub)


def _add_priorities(sub: ArgumentParser) -> None:
    sub.add_argument(
        "--priorities",
        type=_priorities,
        default=SUPPRESS,
        metavar="a,b+c,d",
        help="replace the problem's: most important first, with + between criteria that share a level",
    )


def _priorities(text: str) -> list[list[str]]:
    return [[name.strip() for name in level.split("+")] for level in text.split(",") if level.strip()]


def _seconds(text: str) -> float | None:
    try:
        return None if float(text) == math.inf else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number of seconds; write it like 60 or 0.5") from None


def _vector(text: str) -> list[int]:
    try:
        return [int(entry) for entry in text.strip("[] ").replace(",", " ").split()]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a vector; write it like 0,0,0,6") from None


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port; use 0 to 65535")
    return int(text)
