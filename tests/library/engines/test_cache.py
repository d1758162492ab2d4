import json
import os
import resource
import shutil
import time
from pathlib import Path

import pytest

import anytime
from anytime import Progress
from anytime.engines.anneal.cache import UNUSED_SECONDS, Cache
from anytime.engines.anneal.compiling import CACHE, key_of
from anytime.engines.anneal.jit import KERNELS
from support.problems import DEMO
from support.programs import PATIENCE, command, server

HERE, THERE = Path("here"), Path("there")


@pytest.mark.parametrize("damage", [lambda _: b"", lambda entry: entry[:-1], lambda entry: entry[:-1] + b"?"])
def test_a_damaged_entry_is_a_miss_and_is_written_again(damage):
    cache = Cache(b"1", [HERE])
    cache.save("f", b"code")
    (entry,) = cache.writable.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.load("f") is None
    cache.save("f", b"code")
    assert cache.load("f") == b"code"


def test_a_cache_that_cannot_be_written_is_still_read(monkeypatch):
    Cache(b"1", [HERE]).save("f", b"code")

    def refuse(**_):  # Permissions would not stop root.
        raise PermissionError

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    cache = Cache(b"1", [HERE, THERE])
    cache.save("g", b"more")
    assert (cache.writable, cache.load("f"), cache.load("g")) == (None, b"code", None)


def test_only_versions_that_have_long_been_unused_are_removed():
    old, reopened, recent = (Cache(version, [HERE]).writable for version in (b"1", b"2", b"3"))
    (foreign := HERE / "search-results").mkdir()
    for folder in (old, reopened, foreign):
        os.utime(folder, (0, time.time() - UNUSED_SECONDS - 60))
    Cache(b"2", [HERE])
    assert set(HERE.iterdir()) == {reopened, recent, foreign}


@pytest.fixture
def damaged(warm, monkeypatch):
    """A copy of the real cache for commands to use, and the entry in it that has been emptied."""
    kernel = KERNELS[-1]
    code = CACHE.load(key_of(kernel))
    folder = shutil.copytree(CACHE.writable, HERE / CACHE.writable.name)
    (entry,) = (entry for entry in folder.iterdir() if entry.read_bytes().endswith(code))
    entry.write_bytes(b"")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(HERE.absolute()))
    return entry


def test_warm_mends_the_cache_or_says_that_it_is_full(damaged):
    full = command("warm", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
    assert (full.returncode, "could not be saved; set NUMBA_CACHE_DIR" in full.stderr) == (2, True)
    assert not list(HERE.rglob("*.tmp"))
    assert command("warm").stdout == "Compiling the search...\nThe search is ready.\n"
    assert command("warm").stdout == "The search is ready.\n"


def test_a_server_compiles_as_it_starts(damaged):
    deadline = time.monotonic() + PATIENCE
    with server():
        while not damaged.stat().st_size:  # The server has no event for it.
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_the_stall_clock_waits_for_the_search(damaged):
    result = command("solve", DEMO, "--json", "--stall", 0.3)
    *events, finished = map(json.loads, result.stdout.splitlines())
    assert (finished["reason"], events[-1]["engines"]["search"], result.stderr) == ("stalled", "running", "")
    assert "compiling" not in events[-1]


@pytest.mark.usefixtures("warm")
async def test_a_search_that_starts_again_is_not_said_to_compile(demo):
    states = []
    async with anytime.solve(demo) as run:
        async for event in run:
            if isinstance(event, Progress):
                assert not event.compiling
                if states[-1:] != [state := event.engines["search"]]:
                    states.append(state)
                    if state == "running":
                        run.stop() if states.count(state) > 1 else run.reprioritize(["reconnection", "upgrade"])
    assert states[-3:] == ["running", "starting", "running"]
