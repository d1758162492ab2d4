"""The commands, and the arguments that each takes."""

from argparse import SUPPRESS, Action, ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from anytime.io import OPERATOR_DEMO
from anytime.phrases import show
from anytime_client.cli.display.streams import write_lines
from anytime_client.cli.parsing import flags, values
from anytime_client.cli.parsing.flags import PROOF_SECONDS
from anytime_client.cli.parsing.parser import Parser
from anytime_client.remote.settings import DEFAULT_PORT

DEMO = Path(__file__).parents[2] / "demo.json"

_PROBLEM = "a JSON file, a workbook (.xlsx, .xls or .ods), or a folder of CSV files"

NewCommand = Callable[..., Parser]


def parser() -> Parser:
    root = Parser(
        prog="anytime",
        description="Plan a mobile network's controllers, and watch the plan improve. Try `anytime demo`.",
    )
    root.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    add_command = root.add_commands()

    def command(name: str, purpose: str, module: str | None = None) -> Parser:
        """It is carried out by `run_NAME`, in a module of `commands` that by default has its name."""
        sub = add_command(name, purpose)
        sub.set_defaults(module=module or name, function=f"run_{name}")
        return sub

    for declare in (_solving, _problems, _plans, _what_ifs, _serving, _jobs):
        declare(command)
    return root


class _Version(Action):
    """argparse's version action needs the version beforehand, and looking it up would slow every command."""

    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        write_lines([f"anytime-planner {version('anytime-planner')}"])
        parser.exit()


class _Demo(Action):
    """Stores the file of the demo that is named. Any other word may be a mistyped flag's value, so it is told last."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, values: object, *_: object, **__: object) -> None:
        if values not in (None, "operator"):
            namespace.slip = f"there is no demo {show(values)}; try `anytime demo operator`, or `anytime solve FILE`"
        namespace.problem = str(OPERATOR_DEMO if values else DEMO)


def _solving(command: NewCommand) -> None:
    solve = command("solve", "plan a network; stop with q or Ctrl-C when the plan is good enough")
    solve.add_argument("problem", metavar="FILE", help=_PROBLEM)
    solve.set_defaults(is_demo=False)
    flags.add_solve_flags(solve)

    demo = command("demo", "plan a made-up network that comes with the program", module="solve")
    purpose = "`operator` for one with several resources, whole sites, money and a map"
    demo.add_argument("problem", metavar="NETWORK", nargs="?", action=_Demo, help=purpose)
    demo.set_defaults(function="run_solve", is_demo=True)
    flags.add_solve_flags(demo)

    command("warm", "compile the search now, so that the first run need not")


def _problems(command: NewCommand) -> None:
    importing = command("import", "make a problem from your own inventory, in its own layout", "importing")
    add = importing.add_argument
    add("source", metavar="SOURCE", help="a workbook, a CSV file, or a folder of CSV files")
    add("--output", "-o", metavar="PROBLEM", type=values.file_or_folder, required=True, help=_PROBLEM)
    add("--yes", action="store_true", help="take the confident readings, ask nothing, and refuse what is ambiguous")
    add("--periods", type=values.positive, metavar="N", help="how many periods to plan")
    add("--growth", metavar="+5%", help="of the traffic in each period, or such as '+20%% a year'")
    add("--answer", type=values.answer, action="append", default=[], metavar="ID=TEXT", help="to any other question")
    add("--mapping", metavar="FILE", help="where the answers are read and kept (default: PROBLEM.mapping.toml)")
    add("--keep", metavar="OLD", help="take all but the network from this problem, such as last quarter's")
    add("--overwrite", action="store_true", help="replace PROBLEM even if it has settings that were made by hand")
    flags.add_criteria(importing)

    template = command(
        "template",
        "write an example to fill in with a network: a commented workbook, CSV files or JSON",
        module="problem_files",
    )
    template.add_argument(
        "destination",
        metavar="TARGET",
        type=values.file_or_folder,
        help="an .xlsx or .json name, or a folder for CSV files",
    )
    template.add_argument("--periods", type=values.positive, default=4, metavar="N", help="default: 4")
    template.add_argument(
        "--operator", action="store_true", help="with resources, whole sites, prices, a budget and handovers"
    )

    convert = command("convert", "write a problem in another form", module="problem_files")
    convert.add_argument("problem", metavar="SOURCE", help=_PROBLEM)
    convert.add_argument(
        "destination", metavar="TARGET", type=values.file_or_folder, help="a .json or .xlsx name, or a folder"
    )
    flags.add_criteria(convert)

    check = command("check", "validate a problem, and score a plan for it")
    check.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    check.add_argument("plan", metavar="PLAN", nargs="?")
    check.add_argument("--json", action="store_true", help="print the result as one JSON object")
    flags.add_priorities(check)


def _plans(command: NewCommand) -> None:
    explain = command("explain", "give the reasons for a plan, or show how it differs from another")
    explain.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    explain.add_argument("plan", metavar="PLAN")
    choice = explain.one_of()
    choice(
        "--id", action="append", default=[], help="only this controller, transceiver or whole site; repeat it for more"
    )
    choice("--against", metavar="OTHER", help="show what PLAN does differently from this plan")
    explain.add_argument("--json", action="store_true", help="print one JSON object for each reason or difference")
    flags.add_priorities(explain)

    export = command("export", "write a plan's work orders, or a report")
    export.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    export.add_argument("plan", metavar="PLAN")
    export.add_argument("--output", "-o", metavar="FILE", required=True, help=flags.EXPORTS)
    purpose = f"spend up to S seconds on proving the score (default: {PROOF_SECONDS:g} for a report, or else 0)"
    export.add_argument("--prove", type=values.amount, default=SUPPRESS, metavar="S", help=purpose)
    flags.add_priorities(export)


def _what_ifs(command: NewCommand) -> None:
    advance = command("advance", "carry out period 1, and write the problem of one period later")
    advance.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    advance.add_argument("plan", metavar="PLAN")
    advance.add_argument("--output", "-o", metavar="NEXT", required=True, help="where to write the next problem")
    advance.add_argument("--rest", metavar="PLAN", help="and the rest of the plan (default: a new NEXT.start.json)")
    flags.add_criteria(advance)

    reconcile = command("reconcile", "say what became of an approved plan, and make the rest a new problem's baseline")
    add = reconcile.add_argument
    add("problem", metavar="OLD", help="the problem that the plan was approved for")
    add("plan", metavar="PLAN")
    add("new", metavar="NEW", help="today's problem, as `anytime import --keep OLD` makes it")
    purpose = "the order that a new controller is, or NAME=none; repeat it for more"
    add("--delivered", type=values.delivery, action="append", default=[], metavar="NAME=ID", help=purpose)
    add("--unordered", action="append", default=[], metavar="ID", help="a purchase that was due, but is not ordered")
    add("--output", "-o", metavar="PROBLEM", type=values.file_or_folder, help="write here, and leave NEW as it is")
    flags.add_criteria(reconcile)

    compare = command("compare", "solve named changes to a problem, and show them side by side")
    compare.add_argument("problem", metavar="PROBLEM", help=_PROBLEM)
    compare.add_argument("scenarios", metavar="SCENARIOS", help="the changes, in TOML or JSON")
    compare.add_argument(
        "--output", "-o", type=values.path, metavar="DIR", help="for the plans (default: SCENARIOS.plans)"
    )
    compare.add_argument("--json", action="store_true", help="print one JSON object for each scenario, and no table")
    where = compare.one_of()
    where("--at-once", type=values.positive, metavar="N", help="scenarios at a time (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster, such as tcp://10.0.0.5:8786")
    flags.add_solver_options(compare)


def _serving(command: NewCommand) -> None:
    serve = command("serve", "solve for websocket clients, and serve the page")
    add = serve.add_argument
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
    flags.add_criteria(serve)

    private = command("open", "plan in a browser, on a server of your own", module="serve")
    private.add_argument("file", metavar="FILE", nargs="?", help=f"a problem or an inventory: {_PROBLEM}")
    flags.add_criteria(private)


def _jobs(command: NewCommand) -> None:
    jobs = command("jobs", "list a server's jobs")
    jobs.add_argument("--json", action="store_true", help="print one JSON object for each job")
    flags.add_server_flags(jobs)

    watch = command("watch", "follow a job on a server; q or Ctrl-C leaves it running, and s stops it", module="solve")
    watch.add_argument("job", metavar="JOB", type=values.job)
    watch.add_argument("--output", "-o", metavar="FILE", help=f"where to keep the best plan; {flags.EXPORTS}")
    watch.add_argument("--json", action="store_true", help="print the events, one a line")
    watch.add_argument("--vectors-only", action="store_true", help="get no plan but the last, and print plain lines")
    flags.add_server_flags(watch, follows=True)

    stop = command("stop", "end a job on a server, and show its best plan's score", module="jobs")
    stop.add_argument("job", metavar="JOB", type=values.job)
    stop.add_argument("--output", "-o", metavar="FILE", help=f"where to save the best plan; {flags.EXPORTS}")
    stop.add_argument("--json", action="store_true", help="print the job's last event")
    flags.add_server_flags(stop, follows=True)

    reprioritize = command("reprioritize", "give a job on a server other priorities", module="jobs")
    reprioritize.add_argument("job", metavar="JOB", type=values.job)
    reprioritize.add_argument("priorities", metavar="LEVELS", help=flags.PRIORITIES)
    flags.add_server_flags(reprioritize)

    remove = command("remove", "delete finished jobs from a server", module="jobs")
    remove.add_argument("jobs", metavar="JOB", nargs="*", type=values.job)
    remove.add_argument(
        "--older-than", type=values.amount, metavar="DAYS", help="all that ended at least this long ago"
    )
    remove.add_argument("--json", action="store_true", help="print one JSON object for each job removed")
    flags.add_server_flags(remove)
