"""What the benchmarks share: their data, a way to time a run, and a way to print."""

import json
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Unpack

import anytime
from anytime.model.priorities import Vector
from anytime.options import OptionKeywords

KINDS = ("rollout", "growth", "tight", "thrifty")
PEER_WORKERS = 8


@dataclass
class Trace:
    """A run's plans and bounds, each with its time."""

    plans: list[tuple[float, Vector]] = field(default_factory=list)
    bounds: list[tuple[float, Vector]] = field(default_factory=list)
    scores: list[anytime.Incumbent] = field(default_factory=list)  # Of a run in this process.

    @property
    def best(self) -> Vector:
        return self.plans[-1][1]

    def reaches(self, wanted: Vector) -> float:
        """When a plan first began with these entries, or better ones."""
        return next((elapsed for elapsed, vector in self.plans if vector[: len(wanted)] <= wanted), float("inf"))


@dataclass
class Setting:
    data: Path
    scratch: Path
    plots: Path
    seeds: range
    share: float
    baseline: str
    only: str

    def best_known(self) -> dict[Path, Vector]:
        folder = self.data / "networks"
        vectors = json.loads((folder / "best-known.json").read_text())
        return {
            folder / f"{name}.json": vector
            for name, vector in vectors.items()
            if name != "worked-example" and self.only in name
        }

    def generate(self, kind: str, areas: int, seed: int) -> Path:
        path = self.scratch / f"{kind}-{areas}-{seed}.json"
        path.write_text(self.script("generate.py" if kind in KINDS else "generate_operator.py", kind, areas, seed))
        return path

    def script(self, name: str, *arguments: object) -> str:
        """The output of one of the data folder's programs, which gets a process of its own."""
        command = [sys.executable, "-B", str(self.data / name), *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def peer(self, name: str, path: Path, seconds: float) -> Trace:
        """The plans of one of the data folder's CP-SAT models."""
        lines = map(json.loads, self.script(name, path, seconds, self.scratch / "peer.json", PEER_WORKERS).splitlines())
        return Trace([(line["elapsed"], line["vector"]) for line in lines if "elapsed" in line])

    def solve(self, path: Path, **options: Unpack[OptionKeywords]) -> Trace:
        """Fails unless the referee accepts the last plan, and its counts."""
        trace = Trace()
        with anytime.solve(anytime.load(path), **options) as run:
            for event in run:
                if isinstance(event, anytime.Incumbent | anytime.Bound):
                    (trace.bounds if isinstance(event, anytime.Bound) else trace.plans).append(
                        (event.elapsed, event.vector)
                    )
                if isinstance(event, anytime.Incumbent):
                    trace.scores.append(event)
        anytime.save_plan(run.best.plan, self.scratch / "plan.json")
        self.script("referee.py", path, self.scratch / "plan.json")
        return trace


def spaced(vector: Vector) -> str:
    return " ".join(map(str, vector))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
