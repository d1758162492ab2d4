"""The commands that run a server: `anytime serve` and `open`."""

import os
import secrets
import sys
import webbrowser
from argparse import Namespace
from collections.abc import AsyncIterator
from contextlib import suppress
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import trio

from anytime.errors import bad_input
from anytime.io.files import load_criteria
from anytime.io.inventory.sources import files_at
from anytime.options import Options
from anytime.posix.processes import allow_open_files
from anytime.posix.terminal import stop_signals
from anytime.running.concurrency import open_plain_nursery
from anytime.running.engines import compile_search
from anytime_client.cli.display.server_log import logging_to_stderr
from anytime_client.cli.display.streams import write_lines
from anytime_client.remote.settings import configured_token
from anytime_server import Limits, open_server
from anytime_server.endpoint import open_private_server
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


def run_open(arguments: Namespace) -> int:
    if arguments.file is not None:
        files_at(arguments.file)  # A wrong name is told here. The page tells of faults inside the file.
    sys.setswitchinterval(SWITCH_SECONDS)
    with logging_to_stderr(), TemporaryDirectory(prefix="anytime-") as folder:
        trio.run(_open, arguments, Path(folder))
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
            await _warm_and_wait(signals)


async def _open(arguments: Namespace, private_folder: Path) -> None:
    token = secrets.token_urlsafe()  # Other users of this machine can reach loopback too.
    with stop_signals() as signals:
        async with open_private_server(arguments.file, load_criteria(arguments.criteria), token) as url:
            link = f"{page_url(url)}#token={token}" + "&file=1" * (arguments.file is not None)
            advice = "If no browser opens, paste that link into one. Ctrl-C ends the server, and forgets its jobs."
            write_lines([link, advice])
            _show_in_browser(link, private_folder / "open.html")
            await _warm_and_wait(signals)


async def _warm_and_wait(signals: AsyncIterator[int]) -> None:
    """Until a signal. The search is compiled meanwhile, if it must be, so that the first job need not wait for it."""
    async with open_plain_nursery() as nursery:
        nursery.start_soon(compile_search, Options(), Limits().niceness)
        await anext(signals)
        nursery.cancel_scope.cancel()


def _show_in_browser(link: str, signpost: Path) -> None:
    """Any user can read a process's arguments, so the browser is given a private file that leads to the link."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY"))):
        return  # A text browser would take over the terminal, and could not show the page.
    with suppress(OSError):
        signpost.write_text(f'<!doctype html><meta http-equiv="refresh" content="0; url={escape(link)}">\n')
        Thread(target=webbrowser.open, args=[signpost.as_uri()], daemon=True).start()  # It may wait for the browser.
