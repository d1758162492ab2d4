"""The groups of flags that several commands take."""

from argparse import SUPPRESS
from typing import get_args

from anytime.model.presets import PRESETS
from anytime.options import Method, Order, Reordering
from anytime_client.cli.parsing import values
from anytime_client.cli.parsing.parser import Parser
from anytime_client.remote.settings import DEFAULT_URL, RECONNECT_SECONDS, configured_server

PROOF_SECONDS = 10.0
PRIORITIES = (
    'levels, most important first, as in "overload, cost within 2%, handover+200*reconnection, upgrade up to 3"; '
    f"or a preset: {'; '.join(f'{name} ({preset.meaning})' for name, preset in PRESETS.items())}"
).replace("%", "%%")
EXPORTS = ".xlsx or .csv for work orders, or .html for a report"


def add_solve_flags(sub: Parser) -> None:
    purpose = f"where to keep the best plan (default: a new NAME.plan.json); {EXPORTS}"
    sub.add_argument("--output", "-o", metavar="FILE", help=purpose)
    sub.add_argument("--json", action="store_true", help="print the events, one a line; save only with --output")
    sub.add_argument("--detach", action="store_true", help="leave the job to a server, and print its id")
    add_server_flags(sub, follows=True, default=None)
    add_solver_options(sub)


def add_solver_options(sub: Parser) -> None:
    stop = sub.group("when to stop", defaults=False)
    stop("--time-limit", type=values.seconds, metavar="S", help="after S seconds (default: 60; inf for never)")
    purpose = "after about W seconds of work on one core, in place of a time limit: the same seed gives the same plan"
    stop("--work-limit", type=values.amount, metavar="W", help=purpose)
    stop("--iterations", type=int, metavar="N", help="after N iterations of the paper's method")
    stop("--target", type=values.vector, metavar="0,0,0,6", help="when the vector starts with these entries, or better")
    stop("--stall", type=values.seconds, metavar="S", help="after S seconds without a better plan")

    how = sub.group("how to solve", defaults=False)
    how("--method", choices=get_args(Method), help="auto (default) adds local search and a MIP to the paper's method")
    how("--start", metavar="PLAN", help="start from this plan, mend it if need be, and stay close to it")
    how("--seed", type=int, metavar="N", help="default: 0")
    how("--workers", type=int, metavar="N", help="search threads (default and most: one for each core)")
    how("--order", choices=get_args(Order), help="the first iteration's order (default: highest-load)")
    how("--reordering", choices=get_args(Reordering), help="how iterations change that order (default: swap)")
    add_priorities(sub)


def add_server_flags(sub: Parser, follows: bool = False, default: str | None = DEFAULT_URL) -> None:
    add = sub.group("which server", "Put its token, if it has one, in ANYTIME_TOKEN.")
    otherwise = default or "one of the command's own"
    add(
        "--server",
        default=configured_server() or default,
        metavar="URL",
        help=f"default: ANYTIME_SERVER, or {otherwise}",
    )
    add("--tls-ca", metavar="FILE", help="trust this certificate for wss://, in place of the system's")
    if follows:
        purpose = f"try this long to get a lost connection back (default: {RECONNECT_SECONDS:g}; inf for ever)"
        add("--reconnect", type=values.amount, default=RECONNECT_SECONDS, metavar="S", help=purpose)


def add_priorities(sub: Parser) -> None:
    sub.add_argument("--priorities", default=SUPPRESS, metavar="LEVELS", help=f"replace the problem's: {PRIORITIES}")
    add_criteria(sub)


def add_criteria(sub: Parser) -> None:
    purpose = "run this Python file, and count the criteria that it defines; repeat it for more"
    sub.add_argument("--criteria", type=values.path, action="append", default=[], metavar="FILE", help=purpose)
