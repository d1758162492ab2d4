"""How much one client's slow requests, about a large network, delay another client that watches a small job."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

from msgspec import Raw
from websockets.sync.client import connect

import anytime
from anytime.protocol import (
    Explain,
    Export,
    Fetch,
    FetchProblem,
    Import,
    ListJobs,
    Request,
    Solve,
    Stop,
    Upload,
    Watch,
    encode,
)
from anytime_client import Client
from benchmarks.setting import Setting, table

COPIES, QUIET_SECONDS, PROBE_SECONDS = 100, 3, 0.01


def run(setting: Setting) -> None:
    source = setting.data / "operator" / "metro-6-1.json"
    (large := setting.scratch / "large.json").write_text(setting.script("tile.py", source, COPIES))
    anytime.save_problem(anytime.load(large), workbook := large.with_suffix(".xlsx"))
    headings = ["the other client's request", "takes", "median", "slowest", "longest between events"]
    table(headings, _rows(anytime.load(source), large, workbook, setting.scratch / "requests", setting.only))


def _rows(small: anytime.Problem, large: Path, workbook: Path, state: Path, only: str) -> Iterator[list[str]]:
    flags = ["--port", "0", "--max-running", "2", "--state", str(state)]
    command = [sys.executable, "-m", "anytime_client", "serve", *flags]
    with ExitStack() as stack:
        (other := stack.enter_context(ProcessPoolExecutor(1))).submit(int).result()
        server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        stack.callback(server.terminate)
        assert server.stdout is not None
        client = Client(url := server.stdout.readline().decode().strip())
        watched, ahead = (client.submit(small, method="paper", time_limit=None) for _ in range(2))

        def row(name: str, until: str, *requests: Request) -> list[str]:
            return [name, *_watch(url, watched, other.submit(_ask, url, [*map(encode, requests)], until))]

        yield ["none", "", *_watch(url, watched, other.submit(time.sleep, QUIET_SECONDS))[1:]]
        yield row("`solve`, until it is queued", "queued", Solve(Raw(large.read_bytes())))
        job = client.jobs()[-1].job
        yield row("that job, until its first plan", "improvement", Stop(ahead), Watch(job, plans=False))
        controller = client.stop(job).plan.connections[0].controller
        requests: dict[str, tuple[str, Request]] = {
            "`fetch`": ("fetched", Fetch(job)),
            "`problem`": ("job_problem", FetchProblem(job, 2)),
            "`import` of the JSON file": ("imported", Import([Upload(large.name, large.read_bytes())])),
            "`import` of the workbook": ("imported", Import([Upload(workbook.name, workbook.read_bytes())])),
            "`explain` a controller": ("explained", Explain(job, [str(controller)])),
            "the same again": ("explained", Explain(job, [str(controller)])),
            "`export` of the work orders": ("exported", Export(job, "orders")),
            "`export` of the report": ("exported", Export(job, "report")),
        }
        yield from (row(name, *request) for name, request in requests.items() if only in name)


def _ask(url: str, frames: list[bytes], until: str) -> float:
    """The seconds until a reply of this type. It runs in a process of its own, as another client would."""
    with connect(url, max_size=None, proxy=None) as socket:
        begun = time.perf_counter()
        for frame in frames:
            socket.send(frame, text=True)
        while not (reply := socket.recv(decode=False)).startswith(b'{"type":"%s"' % until.encode()):
            if reply.startswith(b'{"type":"error"'):
                raise RuntimeError(reply)
        if until == "imported" and b'"faults":[],' not in reply:
            raise RuntimeError(reply[:1000])
        return time.perf_counter() - begun


def _watch(url: str, job: str, work: Future[float] | Future[None]) -> list[str]:
    """Events are too few to meet every pause, so it also times `jobs`, which passes through the same loop and store."""
    waits: list[float] = []
    arrivals = [time.perf_counter()]
    with connect(url, proxy=None) as socket:
        socket.send(encode(Watch(job, plans=False)), text=True)
        while not (waits and work.done()):
            asked = time.perf_counter()
            socket.send(encode(ListJobs()), text=True)
            while json.loads(socket.recv())["type"] != "job_list":
                arrivals.append(time.perf_counter())
            waits.append(time.perf_counter() - asked)
            time.sleep(PROBE_SECONDS)
    gaps = [later - earlier for earlier, later in pairwise([*arrivals, time.perf_counter()])]
    figures = statistics.median(waits), max(waits), max(gaps)
    return [f"{work.result() or 0:.1f} s", *(f"{seconds * 1000:.0f} ms" for seconds in figures)]
