"""What 200 watchers cost a job, and how long its incumbents take to reach them."""

import math
import re
import selectors
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import psutil
from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.protocol import State
from websockets.uri import parse_uri

import anytime
from anytime.protocol import Request, Stop, Watch, encode
from anytime_client import Client
from benchmarks.setting import Setting, table

WATCHERS, SECONDS, ROUNDS = 200, 10, 10
ALONE = "1, vectors only"
CROWDS = {  # Watchers, whether they take plans, and how many more never read.
    ALONE: (1, False, 0),
    f"{WATCHERS}, with plans": (WATCHERS, True, 0),
    f"{WATCHERS}, vectors only": (WATCHERS, False, 0),
    f"{WATCHERS} with plans, and 50 frozen": (WATCHERS, True, 50),
}

_HEAD = re.compile(rb'\{"type":"(\w+)"(?:.*?"elapsed":([\d.]+))?')


@dataclass
class Round:
    delays: list[float]
    skipped: int
    moves_per_second: float = 0.0
    memory: int = 0


class _Watcher:
    """As light as can be: real watchers have machines of their own, and these share one process and the cores."""

    def __init__(self, url: str) -> None:
        address = parse_uri(url)
        self.socket = socket.create_connection((address.host, address.port))
        self._protocol = ClientProtocol(address, max_size=None)
        self._protocol.send_request(self._protocol.connect())
        self._flush()
        while self._protocol.state is not State.OPEN:
            self.receive()

    def send(self, request: Request) -> None:
        self._protocol.send_text(encode(request))
        self._flush()

    def receive(self) -> list[tuple[bytes | None, ...]]:
        """The type and `elapsed` of each message that has now arrived whole."""
        if not (data := self.socket.recv(2**16)):
            raise ConnectionError("the server closed a watcher's connection")
        self._protocol.receive_data(data)
        self._flush()
        frames = [f for f in self._protocol.events_received() if isinstance(f, Frame) and f.opcode is Opcode.TEXT]
        return [head.groups() for frame in frames if (head := _HEAD.match(frame.data, 0, 200))]

    def close(self) -> None:
        self.socket.close()

    def _flush(self) -> None:
        for data in self._protocol.data_to_send():
            self.socket.sendall(data)


def run(setting: Setting) -> None:
    problem = anytime.load(setting.generate("rollout", 6, 1))
    rounds: dict[str, list[Round]] = {name: [] for name in CROWDS}
    for number in range(ROUNDS):  # In turns, so that the machine's moods fall on each alike.
        for n, (name, crowd) in enumerate(CROWDS.items()):
            state = setting.scratch / f"state-{number}-{n}"
            rounds[name].append(_round(problem, state, SECONDS * setting.share, number, *crowd))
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


def _round(
    problem: anytime.Problem, state: Path, seconds: float, seed: int, watchers: int, plans: bool, frozen: int
) -> Round:
    """The job waits in the queue until every watcher is there, so each gets every incumbent live."""
    flags = ["--port", "0", "--max-running", "1", "--state", str(state)]
    command = [sys.executable, "-m", "anytime_client", "serve", *flags]
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        stack.callback(server.kill)
        assert server.stdout is not None
        client = Client(url := server.stdout.readline().decode().strip())
        ahead = client.submit(problem, method="paper", time_limit=None)
        job = client.submit(problem, time_limit=seconds, seed=seed)
        crowd = [stack.enter_context(closing(_Watcher(url))) for _ in range(watchers + frozen)]
        for watcher in crowd:
            watcher.send(Watch(job, plans))
        crowd[0].send(Stop(ahead))
        result = _listen(crowd[:watchers], plans)
        result.memory = psutil.Process(server.pid).memory_info().rss
        finished = client.stop(job)
    result.moves_per_second = finished.moves / finished.elapsed
    return result


def _listen(watchers: list[_Watcher], plans: bool) -> Round:
    """An event's arrival, less its `elapsed`, is the job's start plus its delay. The least stands for the start."""
    start, origins, skipped = math.inf, [], 0
    with selectors.DefaultSelector() as selector:
        for watcher in watchers:
            selector.register(watcher.socket, selectors.EVENT_READ, watcher)
        while selector.get_map():
            for key, _ in selector.select():
                for kind, elapsed in key.data.receive():
                    if kind == b"finished":
                        selector.unregister(key.fileobj)
                    elif elapsed is not None:
                        start = min(start, origin := time.perf_counter() - float(elapsed))
                        origins += [origin] * (kind in (b"incumbent", b"improvement"))
                        skipped += plans and kind == b"improvement"
    return Round([origin - start for origin in origins], skipped)
