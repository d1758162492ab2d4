"""What 200 watchers cost a job, and how long its incumbents take to reach them."""

import json
import math
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from pathlib import Path

import psutil
import trio
from websockets.trio.client import ClientConnection, connect

import anytime
from anytime_client import AsyncClient
from benchmarks.setting import Setting, table

WATCHERS, SECONDS, ROUNDS = 200, 10, 5
ALONE = "1, vectors only"
CROWDS = {  # Watchers, whether they take plans, and how many more never read.
    ALONE: (1, False, 0),
    f"{WATCHERS}, with plans": (WATCHERS, True, 0),
    f"{WATCHERS}, vectors only": (WATCHERS, False, 0),
    f"{WATCHERS} with plans, and 50 frozen": (WATCHERS, True, 50),
}

# The watchers share the machine with the solver, so they read no further into a frame than they must.
_HEAD = re.compile(rb'\{"type":"(\w+)"(?:.*?"elapsed":([\d.]+))?')


@dataclass
class Round:
    delays: list[float] = field(default_factory=list)
    start: float = math.inf  # On the watchers' clock.
    moves_per_second: float = 0.0
    skipped: int = 0
    memory: int = 0


def run(setting: Setting) -> None:
    problem = anytime.load(setting.generate("rollout", 6, 1))
    rounds: dict[str, list[Round]] = {name: [] for name in CROWDS}
    for number in range(ROUNDS):  # In turns, so that the machine's moods fall on each alike.
        for n, (name, crowd) in enumerate(CROWDS.items()):
            state = setting.scratch / f"state-{number}-{n}"
            rounds[name].append(trio.run(_round, problem, state, SECONDS * setting.share, number, *crowd))
    headings = ["watchers", "arrivals", "skipped", "median", "99%", "slowest", "moves/s", "speed kept", "server memory"]
    table(headings, _rows(rounds))


def _rows(rounds: dict[str, list[Round]]) -> Iterator[list[object]]:
    speeds = {name: statistics.mean(each.moves_per_second for each in found) for name, found in rounds.items()}
    for name, found in rounds.items():
        delays = sorted(delay for each in found for delay in each.delays)
        yield [
            name,
            f"{len(delays):,}",
            sum(each.skipped for each in found),
            *(f"{delays[math.ceil(share * len(delays)) - 1] * 1000:.0f} ms" for share in (0.5, 0.99, 1)),
            f"{speeds[name] / 1e6:.1f}M",
            f"{speeds[name] / speeds[ALONE]:.0%}",
            f"{max(each.memory for each in found) >> 20} MiB",
        ]


async def _round(
    problem: anytime.Problem, state: Path, seconds: float, seed: int, watchers: int, plans: bool, frozen: int
) -> Round:
    """The job waits in the queue until every watcher is there, so each gets every incumbent live."""
    result = Round()
    flags = ["--port", "0", "--max-running", "1", "--state", str(state)]
    command = [sys.executable, "-m", "anytime_client", "serve", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout is not None
        url = server.stdout.readline().strip()
        try:
            client = AsyncClient(url)
            ahead = await client.submit(problem, method="paper", time_limit=None)
            job = await client.submit(problem, time_limit=seconds, seed=seed)
            async with AsyncExitStack() as stack:
                sockets = []
                for _ in range(watchers + frozen):
                    opening = connect(url, max_size=None, max_queue=1, proxy=None, close_timeout=0)
                    sockets.append(await stack.enter_async_context(opening))
                    await sockets[-1].send(json.dumps({"type": "watch", "job": job, "plans": plans}))
                async with trio.open_nursery() as nursery:
                    for socket in sockets[:watchers]:
                        nursery.start_soon(_watch, socket, plans, result)
                    await client.stop(ahead)
                result.memory = psutil.Process(server.pid).memory_info().rss
                for socket in sockets[watchers:]:
                    await _watch(socket, plans, Round())  # A connection closes only once it has been read.
            finished = await client.stop(job)
        finally:
            server.kill()
    result.delays = [arrival - result.start for arrival in result.delays]
    result.moves_per_second = finished.moves / finished.elapsed
    return result


async def _watch(socket: ClientConnection, plans: bool, result: Round) -> None:
    """An event's arrival, less its `elapsed`, is the job's start plus its delay. The least stands for the start."""
    while True:
        head = _HEAD.match(await socket.recv(decode=False), 0, 200)
        assert head is not None
        if head[1] == b"finished":
            return
        if head[2] is not None:
            origin = time.perf_counter() - float(head[2])
            result.start = min(result.start, origin)
            if head[1] in (b"incumbent", b"improvement"):
                result.delays.append(origin)
                result.skipped += plans and head[1] == b"improvement"
