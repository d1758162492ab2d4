"""`anytime warm`: compile the search now, so that no run has to."""

import sys
from argparse import Namespace

import trio
from rich.console import Console
from rich.live import Live

from anytime.errors import bad_input
from anytime.running.engines import warm_search
from anytime.running.worker import EngineFailed
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.streams import write_lines

_COMPILING = "Compiling the search"


def run_warm(_: Namespace) -> int:
    console, canvas = Console(highlight=False), Canvas(sys.stdout.encoding)
    shares: list[float] = []
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)

    def show(share: float) -> None:
        if console.is_interactive:
            bar = canvas.bar(share, console.width // 3, "cyan")
            live.start()
            live.update(canvas.text(f"{_COMPILING}  ") + bar + f"  {share:.0%}", refresh=True)
        elif not shares:
            write_lines([f"{_COMPILING}..."])
        shares.append(share)

    try:
        trio.run(warm_search, show)
    except EngineFailed as error:
        raise bad_input("anytime", f"the search could not be compiled: {error}") from error
    finally:
        live.stop()
    if shares and shares[-1] < 1:
        raise bad_input("anytime", "the compiled search could not be saved; set NUMBA_CACHE_DIR to a folder with room")
    write_lines(["The search is ready."])
    return 0
