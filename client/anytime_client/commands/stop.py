"""`anytime stop`."""

from argparse import Namespace

import trio

from anytime.io.files import save_plan
from anytime_client.exports import export_best, problem_of
from anytime_client.lines import HOW_TO_SAVE, summary
from anytime_client.outputs import given_outputs
from anytime_client.remote.address import address_of
from anytime_client.remote.run import stop_job
from anytime_client.state import JobState
from anytime_client.text import write_json, write_lines


def main(arguments: Namespace) -> int:
    outputs = given_outputs(arguments.output)
    state, address = JobState(), address_of(arguments.server, ca=arguments.tls_ca)
    finished = trio.run(stop_job, address, arguments.job, arguments.reconnect, state.add)
    if outputs:
        save_plan(finished.plan, outputs.plan)
        if outputs.export:
            export_best(state, problem_of(arguments.job, address), (), outputs.export)
    if arguments.json:
        write_json([finished])
    else:
        write_lines([*summary(state, with_warnings=True), outputs.saved() if outputs else HOW_TO_SAVE])
    return 0
