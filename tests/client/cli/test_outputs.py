"""A plan is not lost to another run, and an output that cannot be written is never passed over."""

import errno
import os
import resource
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import anytime
from anytime.io.disk import write_bytes
from anytime.model.plan import Plan, Upgrade
from anytime_client import Client
from anytime_client.cli.outputs import PlanFile, choose_outputs
from support.problems import DEMO, ROOT, WORKED_EXAMPLE
from support.programs import PATIENCE, running, server

QUICK = ("--method", "paper", "--iterations", 1)
FULL = "standard output: cannot be written: No space left on device"


def test_runs_that_start_together_each_get_a_file():
    plans = [Plan([], [Upgrade(f"c{n}", 1)], []) for n in range(8)]
    files = [choose_outputs("net.json", None).plan for _ in plans]
    with ThreadPoolExecutor(len(plans)) as pool:
        for _ in range(2):
            list(pool.map(PlanFile.save, files, plans))
    assert [anytime.load_plan(file.path) for file in files] == plans
    assert sorted(os.listdir()) == sorted(file.path for file in files)


def test_two_solves_at_once_say_where_each_plan_is():
    solve = ("solve", WORKED_EXAMPLE, *QUICK)
    with running(*solve) as first, running(*solve) as second:
        names = [process.communicate(timeout=PATIENCE)[0].split()[-1] for process in (first, second)]
    assert sorted(names) == sorted(os.listdir())


def to_a_full_disk(*arguments):
    """The one line that it has to say."""
    with open("/dev/full", "w") as full, running(*arguments, stdout=full) as process:
        _, errors = process.communicate(timeout=PATIENCE)
    (line,) = (line for line in errors.splitlines() if " INFO " not in line)
    assert (process.returncode, line.startswith(FULL)) == (2, True), errors
    return line


STORED = ROOT / "tests" / "stored" / "0.1.0"
PAIR = (STORED / "problem.json", STORED / "plan.json")


@pytest.mark.parametrize(
    "arguments",
    [
        ("--help",),
        ("--version",),
        ("solve", WORKED_EXAMPLE, "--json", *QUICK),
        ("check", *PAIR),
        ("check", "absent.json", "--json"),
        ("explain", *PAIR),
        ("export", *PAIR, "--prove", 0, "--output", "orders.csv"),
        ("advance", *PAIR, "--output", "next.json"),
        ("compare", PAIR[0], STORED / "scenarios.toml", *QUICK),
        ("compare", PAIR[0], STORED / "scenarios.toml", *QUICK, "--json"),
        ("template", "net.json"),
        ("convert", PAIR[0], "net.json"),
        ("import", ROOT / "examples" / "inventory", "--output", "net.json"),
        ("serve", "--port", 0),
        ("open",),
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_full_standard_output(arguments):
    to_a_full_disk(*arguments)


def test_a_full_standard_output_stops_a_run_and_keeps_its_plan(demo):
    assert to_a_full_disk("solve", DEMO, "--method", "paper", "--time-limit", "inf").endswith("Saved in demo.plan.json")
    assert anytime.check(demo, anytime.load_plan("demo.plan.json"))


def test_a_full_standard_output_beside_a_server():
    with server() as (_, url):
        line = to_a_full_disk("solve", DEMO, "--method", "paper", "--detach", "--server", url)
        (job,) = (summary.job for summary in Client(url).jobs())
        assert f"anytime watch {job}" in line
        for words in (["jobs"], ["watch", job], ["reprioritize", job, "margin"], ["stop", job], ["remove", job]):
            to_a_full_disk(*words, "--server", url)


def test_a_closed_standard_output():
    with running("check", *PAIR, stdout=subprocess.DEVNULL, preexec_fn=lambda: os.close(1)) as process:
        _, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors) == (2, "standard output: cannot be written: it is closed; send it elsewhere\n")


@pytest.fixture
def mounted(monkeypatch):
    """A file that refuses to be replaced, as a mount point does."""

    def refuse(*_):
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

    monkeypatch.setattr(Path, "replace", refuse)
    Path("plan.json").write_bytes(b"old plan")
    return Path("plan.json")


@pytest.mark.parametrize("content", [b"new", b"a new and longer plan"])
def test_a_mount_point_is_written_in_place(mounted, content):
    write_bytes(mounted, content)
    assert (mounted.read_bytes(), os.listdir()) == (content, ["plan.json"])


def test_a_mount_point_that_cannot_grow_keeps_its_plan(mounted, monkeypatch):
    limits, refuse = resource.getrlimit(resource.RLIMIT_FSIZE), Path.replace

    def fill_the_disk(*paths):
        resource.setrlimit(resource.RLIMIT_FSIZE, (12, limits[1]))
        refuse(*paths)

    monkeypatch.setattr(Path, "replace", fill_the_disk)
    try:
        with pytest.raises(anytime.InputError, match="cannot be written"):
            write_bytes(mounted, b"a new and longer plan")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert mounted.read_bytes() == b"old plan"
