"""The commands that write a problem's file: `anytime template` and `convert`."""

import os
import shlex
from argparse import Namespace

from anytime.errors import bad_input
from anytime.io.files import save_problem
from anytime.io.sheets import names_sheets, save_sheets
from anytime.io.sheets.template import example, operator_example
from anytime.model.problem import MAX_PERIODS
from anytime_client.cli.display.streams import write_lines
from anytime_client.cli.inputs import read_inputs
from anytime_client.cli.outputs import check_problem_output


def run_template(arguments: Namespace) -> int:
    target = arguments.destination
    if arguments.periods > MAX_PERIODS:
        raise bad_input("anytime", f"{arguments.periods} is too many; use at most {MAX_PERIODS}", place="--periods")
    if not (names_sheets(target) or target.lower().endswith(".json")):
        raise bad_input(target, "end the name with .xlsx for a workbook, with / for CSV files, or with .json")
    if os.path.isfile(target) or (os.path.isdir(target) and os.access(target, os.R_OK) and os.listdir(target)):
        raise bad_input(target, "exists, and may have been filled in; choose another name, or remove it")
    problem = (operator_example if arguments.operator else example)(arguments.periods)
    if names_sheets(target):
        save_sheets(problem, target, commented=True)
    else:
        save_problem(problem, target)
    again = shlex.join(["anytime", "check", target])
    write_lines([f"Saved in {target}. Put your network in place of its example rows, and run:", f"  {again}"])
    return 0


def run_convert(arguments: Namespace) -> int:
    problem, target = read_inputs(arguments).problem, arguments.destination
    check_problem_output(target, {arguments.problem: "the source itself"}, flag="target")
    save_problem(problem, target)
    write_lines([f"Saved in {target}"])
    return 0
