"""`anytime serve`."""

import logging
from argparse import Namespace

import trio

from anytime_client.connection import users_token
from anytime_client.terminal import stop_signals
from anytime_client.text import write_lines
from anytime_server.endpoint import open_server


def main(arguments: Namespace) -> int:
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("anytime_server").setLevel(logging.INFO)
    trio.run(_serve, arguments.host, arguments.port)
    return 0


async def _serve(host: str, port: int) -> None:
    with trio.open_signal_receiver(*stop_signals()) as signals:
        async with open_server(host, port, users_token()) as url:
            write_lines([url])
            await anext(signals)
