"""`anytime watch`."""

from argparse import Namespace

from anytime.protocol import Watch
from anytime_client.commands.following import follow
from anytime_client.outputs import given_output


def main(arguments: Namespace) -> int:
    follow(Watch(arguments.job, plans=not arguments.vectors_only), arguments, given_output(arguments.output))
    return 0
