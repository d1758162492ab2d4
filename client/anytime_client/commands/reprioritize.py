"""`anytime reprioritize`."""

from argparse import Namespace

import trio

from anytime.model.priorities import level_name
from anytime_client.remote.address import address_of
from anytime_client.remote.run import reprioritize_job
from anytime_client.text import write_lines


def main(arguments: Namespace) -> int:
    trio.run(reprioritize_job, address_of(arguments.server, ca=arguments.tls_ca), arguments.job, arguments.priorities)
    write_lines([f"Job {arguments.job} goes on under: {' '.join(map(level_name, arguments.priorities))}"])
    return 0
