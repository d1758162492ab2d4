"""`anytime serve`."""

import sys
from argparse import Namespace

import trio

from anytime.errors import bad_input
from anytime.io.files import load_criteria
from anytime.posix.processes import allow_open_files
from anytime.posix.terminal import stop_signals
from anytime_client.cli.display.server_log import logging_to_stderr
from anytime_client.cli.display.streams import write_lines
from anytime_client.remote.settings import configured_token
from anytime_server import Limits, open_server
from anytime_server.endpoint.listener import tls_context
from anytime_server.endpoint.page_files import page_url

SWITCH_SECONDS = 0.0005  # At Python's 5 ms, a thread that reads a problem delays each frame to each watcher that long.


def run_serve(arguments: Namespace) -> int:
    if arguments.tls_key and not arguments.tls_cert:
        raise bad_input("anytime", "needs its certificate; add --tls-cert", place="--tls-key")
    sys.setswitchinterval(SWITCH_SECONDS)
    with logging_to_stderr():
        trio.run(_serve, arguments)
    return 0


async def _serve(arguments: Namespace) -> None:
    limits = Limits() if arguments.max_running is None else Limits(running=arguments.max_running)
    allow_open_files(4 * limits.connections)  # The usual 1,024 would leave none for the jobs.
    server = open_server(
        arguments.host,
        arguments.port,
        configured_token(),
        state=arguments.state,
        origins=arguments.allow_origin,
        tls=tls_context(arguments.tls_cert, arguments.tls_key) if arguments.tls_cert else None,
        limits=limits,
        criteria=load_criteria(arguments.criteria),
    )
    with stop_signals() as signals:
        async with server as url:
            write_lines([url, f"The page is at {page_url(url)}"])
            await anext(signals)
