"""The command line."""

import math
import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from pathlib import Path
from typing import get_args

from anytime.errors import Fault, InputError
from anytime.options import Method, Options, Order, Reordering
from anytime.problem import Problem
from anytime.reading import read_options
from anytime_client.environment import DEFAULT_PORT, DEFAULT_URL, RECONNECT_SECONDS, users_server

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

    _add_serve_flags(command("serve", "serve", "solve for websocket clients"))

    jobs = command("jobs", "jobs", "list a server's jobs")
    jobs.add_argument("--json", action="store_true", help="print one JSON object for each job")
    _add_server_flags(jobs)

    watch = command("watch", "watch", "follow a job on a server; q or Ctrl-C leaves it running, and s stops it")
    watch.add_argument("job", metavar="JOB", type=_job)
    watch.add_argument("--output", metavar="PLAN", help="where to keep the best plan")
    watch.add_argument("--json", action="store_true", help="print the events, one a line")
    watch.add_argument("--vectors-only", action="store_true", help="get no plan but the last, and print plain lines")
    _add_server_flags(watch, follows=True)

    stop = command("stop", "stop", "end a job on a server, and show its best plan's score")
    stop.add_argument("job", metavar="JOB", type=_job)
    stop.add_argument("--output", metavar="PLAN", help="where to save the best plan")
    stop.add_argument("--json", action="store_true", help="print the job's last event")
    _add_server_flags(stop, follows=True)

    remove = command("remove", "remove", "delete finished jobs from a server")
    remove.add_argument("jobs", metavar="JOB", nargs="*", type=_job)
    remove.add_argument("--older-than", type=_amount, metavar="DAYS", help="all that ended at least this long ago")
    remove.add_argument("--json", action="store_true", help="print one JSON object for each job removed")
    _add_server_flags(remove)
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
    sub.add_argument("--detach", action="store_true", help="leave the job to a server, and print its id")
    _add_server_flags(sub, follows=True, default=None)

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


def _add_server_flags(sub: ArgumentParser, follows: bool = False, default: str | None = DEFAULT_URL) -> None:
    add = sub.add_argument_group("which server", "Put its token, if it has one, in ANYTIME_TOKEN.").add_argument
    otherwise = default or "one of the command's own"
    add("--server", default=users_server() or default, metavar="URL", help=f"default: ANYTIME_SERVER, or {otherwise}")
    add("--tls-ca", metavar="FILE", help="trust this certificate for wss://, in place of the system's")
    if follows:
        purpose = f"try this long to get a lost connection back (default: {RECONNECT_SECONDS:g}; inf for ever)"
        add("--reconnect", type=_amount, default=RECONNECT_SECONDS, metavar="S", help=purpose)


def _add_serve_flags(sub: ArgumentParser) -> None:
    add = sub.add_argument
    add("--host", default="127.0.0.1", help="default: 127.0.0.1; off loopback, set ANYTIME_TOKEN")
    add("--port", type=_port, default=DEFAULT_PORT, help=f"default: {DEFAULT_PORT}; 0 picks one")
    add("--state", type=_path, metavar="DIR", help="keep the jobs here, and take them up again after a restart")
    add("--max-running", type=_positive, metavar="N", help="jobs at once; others queue (default: one for each core)")
    add("--tls-cert", type=_path, metavar="FILE", help="serve wss:// with this certificate, in PEM form")
    add("--tls-key", type=_path, metavar="FILE", help="its key, if the certificate's file does not hold it")
    add("--allow-origin", type=_origin, action="append", default=[], metavar="URL", help="let in this site's pages")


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


def _amount(text: str) -> float:
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is not a number from 0 up; write it like 30 or 0.5")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _job(text: str) -> str:
    if not (text.isascii() and text.strip()):
        raise ArgumentTypeError(f"{text!a} is not a job's id; `anytime jobs` lists them")
    return text.strip()


def _path(text: str) -> Path:
    if not text:  # As from an unset variable. It must not quietly mean "none", or "here".
        raise ArgumentTypeError("is empty; give a path")
    return Path(text)


def _origin(text: str) -> str:
    """As a browser writes it: in lower case, without a path or a default port."""
    origin = text.lower().removesuffix("/")
    if not re.fullmatch(r"[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]+)?", origin):
        raise ArgumentTypeError(f"{text!r} is not one site's origin; write it like https://plans.example.com:8443")
    return origin.removesuffix({"http": ":80", "https": ":443"}.get(origin.partition(":")[0], ""))


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port; use 0 to 65535")
    return int(text)
