"""A limit on work in place of time."""

import re
import time
from pathlib import Path
from random import Random

import pytest

import anytime
from anytime.engines import clock
from anytime.engines.scheduler import PROOFS, Scheduler
from anytime.io import OPERATOR_DEMO
from anytime.running.engines import Engines
from support.problems import DEMO
from support.programs import command
from support.searching import shared_plan_of

pytestmark = pytest.mark.usefixtures("warm")


def course_of(problem, **options):
    with anytime.solve(problem, **options) as run:
        events = list(run)
    work = [event.work for event in events if isinstance(event, anytime.Progress)]
    assert work == sorted(work)
    assert events[-1].reason != "iterations" or work[-1] >= options["work_limit"]
    plans = [(event.vector, event.source, event.plan) for event in events if isinstance(event, anytime.Incumbent)]
    return plans, events[-1].reason, events[-1].moves, events[-1].bound


@pytest.mark.parametrize("path", [DEMO, OPERATOR_DEMO])
def test_the_same_seed_gives_the_same_plans_and_another_seed_others(path):
    problem = anytime.load(path)
    first, again, other = (course_of(problem, work_limit=0.6, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert len(first[0]) > 1
    assert first[1] == "iterations"


def test_no_decision_looks_at_the_time(demo, monkeypatch):
    def plan_if_time_passes(pace):
        ticks = iter(range(10**9))
        monkeypatch.setattr(time, "monotonic", lambda: pace * next(ticks))
        with clock.counting_work():
            scheduler, rng = Scheduler(shared_plan_of(demo), 1, 1.0), Random(0)
            for _ in range(12):
                scheduler.step(rng)
            return scheduler.shared.plan(), scheduler.prover.bound, clock.now()

    assert plan_if_time_passes(0) == plan_if_time_passes(1000)


def test_the_command_writes_the_same_bytes():
    results = [command("solve", OPERATOR_DEMO, "--work-limit", 0.5, "--output", name) for name in ("a.json", "b.json")]
    assert all("Reached the work limit" in result.stdout for result in results)
    assert "give this plan again: --work-limit 0.5 --seed 0" in results[0].stdout
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()


def test_no_proof_takes_the_work_that_the_search_needs(demo):
    with clock.counting_work(1.0):
        scheduler, rng = Scheduler(shared_plan_of(demo), 1, 1.0), Random(0)
        while clock.work_left():
            scheduler.step(rng)
        assert clock.now() < 1.5
    assert sum(scheduler.statistics[name].seconds for name in PROOFS) < 0.6


def test_it_goes_on_from_a_valid_start_plan(demo, monkeypatch):
    start, setups, init = course_of(demo, work_limit=0.3)[0][-1][2], [], Engines.__init__
    monkeypatch.setattr(
        Engines, "__init__", lambda self, setup, *rest: setups.append(setup) or init(self, setup, *rest)
    )
    plans, *_ = course_of(demo, work_limit=0.1, start=start)
    assert plans[0][1] == "start"
    assert setups[0].best.connections == start.connections


def test_a_proven_plan_ends_the_run_early(worked):
    assert course_of(worked, work_limit=1000)[1] == "optimal"


@pytest.mark.parametrize("flags", [("--time-limit", 60), ("--stall", 1), ("--workers", 2), ("--method", "paper")])
def test_what_depends_on_the_time_is_refused(flags):
    result = command("solve", DEMO, "--work-limit", 1, *flags)
    assert (result.returncode, bool(re.search(f"{flags[0]}: .* with a work limit", result.stderr))) == (2, True)


def test_a_work_limit_must_be_finite():
    result = command("solve", DEMO, "--work-limit", "inf")
    assert (result.returncode, "--work-limit" in result.stderr) == (2, True)
