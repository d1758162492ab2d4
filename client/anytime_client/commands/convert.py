"""`anytime convert`."""

from argparse import Namespace

from anytime.io.files import save_problem
from anytime_client.inputs import read_inputs
from anytime_client.outputs import check_problem_output
from anytime_client.text import write_lines


def main(arguments: Namespace) -> int:
    problem, target = read_inputs(arguments).problem, arguments.destination
    check_problem_output(target, {arguments.problem: "the source itself"}, flag="target")
    save_problem(problem, target)
    write_lines([f"Saved in {target}"])
    return 0
