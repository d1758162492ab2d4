"""Kill a server at random moments, with watchers attached, and count the plans that were seen and then lost."""

import math
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from random import Random
from threading import Event, Timer

import anytime
from anytime import Finished, Improvement, Incumbent
from anytime_client import Client, ServerError
from benchmarks.setting import Setting, table

KILLS, WATCHERS = 200, 3
BUSY_SECONDS = 0.15  # Plans come fastest just after a job's first, so most kills fall within this long of it.
ANYWHERE = 0.25  # This share of them fall anywhere from the launch on: in recovery, a submission or a stop.
PATIENCE = 120

Sighting = Improvement | Finished


class Witness:
    """What the clients of one state directory have been told."""

    def __init__(self) -> None:
        self.seen: dict[str, dict[int, Sighting]] = {}  # By job and serial.

    def submit(self, client: Client, problem: anytime.Problem, seed: int) -> str:
        job = client.submit(problem, method="paper", order="random", time_limit=None, seed=seed)
        self.seen[job] = {}
        return job

    def watch(self, client: Client, job: str, planned: Event | None) -> None:
        """Until the server is gone. A job whose plans nobody waits for is stopped."""
        with suppress(ServerError), client.watch(job) as run:
            if planned is None:
                run.stop()
            for event in run:
                if isinstance(event, Incumbent | Finished):
                    self.seen.setdefault(job, {}).setdefault(event.serial, event)
                    if planned is not None:
                        planned.set()

    def lost(self, client: Client, job: str) -> int:
        try:
            client.stop(job)
        except ServerError as error:
            if error.code != "unknown_job":
                raise
            return max(len(self.seen[job]), 1)
        with client.watch(job) as run:
            history = {event.serial: event for event in run if isinstance(event, Sighting)}
        return sum(not is_kept(seen, history) for seen in self.seen[job].values())


def is_kept(seen: Sighting, history: dict[int, Sighting]) -> bool:
    """It is in the job's history as it was seen. Only its score need be, if the job has ended with a better plan."""
    kept, last = history.get(seen.serial), history[max(history)]
    if isinstance(seen, Incumbent) and type(kept) is Improvement:
        same = all(getattr(kept, name) == getattr(seen, name) for name in Improvement.__struct_fields__)
        return same and last.vector < seen.vector
    return kept == seen and last.vector <= seen.vector


def run(setting: Setting) -> None:
    problem = anytime.load(setting.generate("tight", 2, 1))
    kills = math.ceil(KILLS * setting.share)
    jobs, seen, lost = survive(problem, setting.scratch / "crashes", kills)
    table(["kills", "jobs", "plans seen", "plans lost"], [[kills, jobs, f"{seen:,}", lost]])
    if lost:
        sys.exit("plans were seen and then lost")


def survive(problem: anytime.Problem, state: Path, kills: int) -> tuple[int, int, int]:
    """How many jobs were accepted, plans seen, and plans lost."""
    witness, chance, life = Witness(), Random(0), 0.0
    for seed in range(kills):
        if life and chance.random() < ANYWHERE:
            _live(witness, problem, state, seed, chance.uniform(0, life), BUSY_SECONDS)
        else:
            life = _live(witness, problem, state, seed, PATIENCE, chance.uniform(0, BUSY_SECONDS))
    with _server(state) as server:
        client = _client(server)
        assert client is not None, "the server did not start again"
        lost = sum(witness.lost(client, job) for job in witness.seen)
    return len(witness.seen), sum(map(len, witness.seen.values())), lost


def _live(witness: Witness, problem: anytime.Problem, state: Path, seed: int, longest: float, busy: float) -> float:
    """One server takes up and stops the jobs of the last, and starts another. Returns how long it lived."""
    launched, over, watches = time.monotonic(), Event(), []
    with ThreadPoolExecutor(KILLS) as pool, _server(state) as server:

        def kill() -> None:
            server.kill()
            over.set()

        killer = Timer(longest, kill)
        killer.start()
        try:
            with suppress(ServerError):
                if (client := _client(server)) is not None:
                    old = [each.job for each in client.jobs() if not each.ended]
                    watches += [pool.submit(witness.watch, client, job, None) for job in old]
                    job = witness.submit(client, problem, seed)
                    watches += [pool.submit(witness.watch, client, job, over) for _ in range(WATCHERS)]
                    over.wait()
                    time.sleep(busy)
        finally:
            killer.cancel()
    for watch in watches:
        watch.result()
    assert server.returncode < 0, "the server ended by itself"
    return time.monotonic() - launched


@contextmanager
def _server(state: Path) -> Iterator["subprocess.Popen[str]"]:
    flags = ["--port", "0", "--max-running", "4", "--state", str(state)]
    command = [sys.executable, "-m", "anytime_client", "serve", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield server
        finally:
            server.kill()


def _client(server: "subprocess.Popen[str]") -> Client | None:
    assert server.stdout is not None
    if url := server.stdout.readline().strip():
        return Client(url, reconnect=0)
    server.wait()
    return None
