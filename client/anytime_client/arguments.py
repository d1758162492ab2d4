"""The command line."""

from argparse import SUPPRESS, ArgumentParser
from pathlib import Path
from typing import get_args

from anytime.options import Method, Order, Reordering
from anytime_client import values
from anytime_client.defaults import DEFAULT_PORT, DEFAULT_URL, PROOF_SECONDS, RECONNECT_SECONDS
from anytime_client.environment import users_server

DEMO = Path(__file__).with_name("demo.json")

_PRIORITIES = "most important first, with + between criteria that share a level"
_PROBLEM = "a JSON file, an .xlsx workbook, or a folder of CSV files"
_EXPORTS = ".xlsx or .csv for work orders, or .html for a report"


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
    solve.add_argument("problem", metavar="FILE", help=_PROBLEM)
    _add_solve_flags(solve)

    demo = command("demo", "solve", "plan a made-up network that comes with the program")
    demo.set_defaults(problem=str(DEMO))
    _add_solve_flags(demo)

    template = command("template", "template", "write a commented workbook, or CSV files, to fill in with a network")
    template.add_argument(
        "destination", metavar="TARGET", type=values.file_or_folder, help="an .xlsx name, or a folder for CSV files"
    )
    template.add_argument("--periods", type=values.positive, default=4, metavar="N", help="default: 4")

    convert = command("convert", "convert", "write a problem in another form")
    convert.add_argument("problem", metavar="SOURCE", help=_PROBLEM)
    convert.add_argument(
        "destination", metavar="TARGET", type=values.file_or_folder, help="a .json or .xlsx name, or a folder"
    )
    _add_criteria(convert)

    check = command("check", "check", "validate a problem, and score a plan for it")
    check.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    check.add_argument("plan", metavar="PLAN", nargs="?")
    check.add_argument("--json", action="store_true", help="print the result as one JSON object")
    _add_priorities(check)

    explain = command("explain", "explain", "give the reasons for a plan, or show how it differs from another")
    explain.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    explain.add_argument("plan", metavar="PLAN")
    choice = explain.add_mutually_exclusive_group().add_argument
    choice("--id", action="append", default=[], help="only this controller or transceiver; repeat it for more")
    choice("--against", metavar="OTHER", help="show what PLAN does differently from this plan")
    explain.add_argument("--json", action="store_true", help="print one JSON object for each reason or difference")
    _add_priorities(explain)

    export = command("export", "export", "write a plan's work orders, or a report")
    export.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    export.add_argument("plan", metavar="PLAN")
    export.add_argument("--output", metavar="FILE", required=True, help=_EXPORTS)
    purpose = f"spend up to S seconds on proving the score (default: {PROOF_SECONDS:g} for a report, or else 0)"
    export.add_argument("--prove", type=values.amount, default=SUPPRESS, metavar="S", help=purpose)
    _add_priorities(export)

    advance = command("advance", "advance", "carry out period 1, and write the problem of one period later")
    advance.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    advance.add_argument("plan", metavar="PLAN")
    advance.add_argument("--output", metavar="NEXT", required=True, help="where to write the next problem")
    advance.add_argument("--rest", metavar="PLAN", help="and the rest of the plan (default: a new NEXT.start.json)")
    _add_criteria(advance)

    compare = command("compare", "compare", "solve named changes to a problem, and show them side by side")
    compare.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    compare.add_argument("scenarios", metavar="SCENARIOS", help="the changes, in TOML or JSON")
    compare.add_argument("--output", type=values.path, metavar="DIR", help="for the plans (default: SCENARIOS.plans)")
    compare.add_argument("--json", action="store_true", help="print one JSON object for each scenario, and no table")
    where = compare.add_mutually_exclusive_group().add_argument
    where("--at-once", type=values.positive, metavar="N", help="scenarios at a time (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster, such as tcp://10.0.0.5:8786")
    _add_solver_options(compare)

    _add_serve_flags(command("serve", "serve", "solve for websocket clients"))

    jobs = command("jobs", "jobs", "list a server's jobs")
    jobs.add_argument("--json", action="store_true", help="print one JSON object for each job")
    _add_server_flags(jobs)

    watch = command("watch", "watch", "follow a job on a server; q or Ctrl-C leaves it running, and s stops it")
    watch.add_argument("job", metavar="JOB", type=values.job)
    watch.add_argument("--output", metavar="FILE", help=f"where to keep the best plan; {_EXPORTS}")
    watch.add_argument("--json", action="store_true", help="print the events, one a line")
    watch.add_argument("--vectors-only", action="store_true", help="get no plan but the last, and print plain lines")
    _add_server_flags(watch, follows=True)

    stop = command("stop", "stop", "end a job on a server, and show its best plan's score")
    stop.add_argument("job", metavar="JOB", type=values.job)
    stop.add_argument("--output", metavar="FILE", help=f"where to save the best plan; {_EXPORTS}")
    stop.add_argument("--json", action="store_true", help="print the job's last event")
    _add_server_flags(stop, follows=True)

    reprioritize = command("reprioritize", "reprioritize", "give a job on a server other priorities")
    reprioritize.add_argument("job", metavar="JOB", type=values.job)
    reprioritize.add_argument("priorities", metavar="a,b+c,d", type=values.priorities, help=_PRIORITIES)
    _add_server_flags(reprioritize)

    remove = command("remove", "remove", "delete finished jobs from a server")
    remove.add_argument("jobs", metavar="JOB", nargs="*", type=values.job)
    remove.add_argument(
        "--older-than", type=values.amount, metavar="DAYS", help="all that ended at least this long ago"
    )
    remove.add_argument("--json", action="store_true", help="print one JSON object for each job removed")
    _add_server_flags(remove)
    return root


def _add_solve_flags(sub: ArgumentParser) -> None:
    purpose = f"where to keep the best plan (default: a new NAME.plan.json); {_EXPORTS}"
    sub.add_argument("--output", metavar="FILE", help=purpose)
    sub.add_argument("--json", action="store_true", help="print the events, one a line; save only with --output")
    sub.add_argument("--detach", action="store_true", help="leave the job to a server, and print its id")
    _add_server_flags(sub, follows=True, default=None)
    _add_solver_options(sub)


def _add_solver_options(sub: ArgumentParser) -> None:
    stop = sub.add_argument_group("when to stop", argument_default=SUPPRESS).add_argument
    stop("--time-limit", type=values.seconds, metavar="S", help="after S seconds (default: 60; inf for never)")
    stop("--iterations", type=int, metavar="N", help="after N iterations of the paper's method")
    stop("--target", type=values.vector, metavar="0,0,0,6", help="when the vector starts with these entries, or better")
    stop("--stall", type=values.seconds, metavar="S", help="after S seconds without a better plan")

    how = sub.add_argument_group("how to solve", argument_default=SUPPRESS).add_argument
    how("--method", choices=get_args(Method), help="auto (default) adds local search and a MIP to the paper's method")
    how("--start", metavar="PLAN", help="start from this plan, mend it if need be, and stay close to it")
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
        add("--reconnect", type=values.amount, default=RECONNECT_SECONDS, metavar="S", help=purpose)


def _add_serve_flags(sub: ArgumentParser) -> None:
    add = sub.add_argument
    add("--host", default="127.0.0.1", help="default: 127.0.0.1; off loopback, set ANYTIME_TOKEN")
    add("--port", type=values.port, default=DEFAULT_PORT, help=f"default: {DEFAULT_PORT}; 0 picks one")
    add("--state", type=values.path, metavar="DIR", help="keep the jobs here, and take them up again after a restart")
    add(
        "--max-running",
        type=values.positive,
        metavar="N",
        help="jobs at once; others queue (default: one for each core)",
    )
    add("--tls-cert", type=values.path, metavar="FILE", help="serve wss:// with this certificate, in PEM form")
    add("--tls-key", type=values.path, metavar="FILE", help="its key, if the certificate's file does not hold it")
    add(
        "--allow-origin",
        type=values.origin,
        action="append",
        default=[],
        metavar="URL",
        help="let in this site's pages",
    )
    _add_criteria(sub)


def _add_priorities(sub: ArgumentParser) -> None:
    sub.add_argument(
        "--priorities",
        type=values.priorities,
        default=SUPPRESS,
        metavar="a,b+c,d",
        help=f"replace the problem's: {_PRIORITIES}",
    )
    _add_criteria(sub)


def _add_criteria(sub: ArgumentParser) -> None:
    purpose = "run this Python file, and count the criteria that it defines; repeat it for more"
    sub.add_argument("--criteria", type=values.path, action="append", default=[], metavar="FILE", help=purpose)
