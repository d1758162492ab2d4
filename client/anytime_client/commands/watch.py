"""`anytime watch`."""

from argparse import Namespace

from anytime.protocol import Watch
from anytime_client.exports import problem_of
from anytime_client.following import follow
from anytime_client.outputs import given_outputs
from anytime_client.remote.address import address_of


def main(arguments: Namespace) -> int:
    outputs, address = given_outputs(arguments.output), address_of(arguments.server, ca=arguments.tls_ca)
    problem = problem_of(arguments.job, address) if outputs and outputs.export else None
    follow(Watch(arguments.job, plans=not arguments.vectors_only), arguments, outputs, problem)
    return 0
