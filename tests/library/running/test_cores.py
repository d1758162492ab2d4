import threading
from pathlib import Path
from queue import SimpleQueue

import pytest

import anytime
from anytime.engines.scheduler import PROOFS, Scheduler
from anytime.engines.search import Search
from anytime.posix import processes
from anytime.posix.quota import cpu_quota
from anytime.running import engines, worker
from support.programs import PATIENCE
from support.searching import shared_plan_of

V1 = {"cpu.cfs_quota_us": "150000\n", "cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("kind", "group", "root", "files", "quota"),
    [
        ("cgroup2", "0::/", "/", {"cpu.max": "200000 100000\n"}, 2),
        ("cgroup2", "0::/", "/", {"cpu.max": "max 100000\n"}, None),
        ("cgroup2", "0::/a/b", "/", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 0.5),
        ("cgroup2", "0::/a", "/", {"b/cpu.max": "50000 100000", "a/cpu.max": "1 0"}, None),
        ("cgroup", "3:cpuset:/x\n2:cpu,cpuacct:/docker/a\n0::/", "/docker/a", V1, 1.5),
        ("cgroup", "2:cpu:/a", "/", {f"a/{name}": text for name, text in V1.items()}, 1.5),
        ("cgroup", "2:cpu:/", "/", V1 | {"cpu.cfs_quota_us": "-1\n"}, None),
        ("cgroup", "nonsense", "/", V1, None),
    ],
)
def test_the_quota_is_the_tightest_of_a_group_and_those_above_it(tmp_path, kind, group, root, files, quota):
    Path("cgroup").write_text(group)
    Path("mountinfo").write_text(rf"33 32 0:30 {root} {tmp_path}/a\040mount rw shared:1 - {kind} cgroup rw")
    for name, text in files.items():
        (path := Path("a mount", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert cpu_quota(tmp_path) == quota


@pytest.mark.parametrize(("quota", "cores"), [(None, 64), (2, 2), (0.1, 1), (2.5, 3), (100, 64)])
def test_a_quota_limits_the_cores(monkeypatch, quota, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(processes, "cpu_quota", lambda: quota)
    assert processes.cores() == cores


async def test_runs_share_the_cores_and_get_them_back(demo, monkeypatch):
    shares, tell = [], worker.Worker.tell
    monkeypatch.setattr(engines, "cores", lambda: 8)
    monkeypatch.setattr(worker.Worker, "tell", lambda self, **new: shares.append(new.get("cores")) or tell(self, **new))

    async def until_share(run, share):
        shares.clear()
        async for _ in run:
            if share in shares:
                return True
        return False

    async with anytime.solve(demo, method="paper") as first:
        async with anytime.solve(demo, method="paper"):
            assert await until_share(first, 4)
        assert await until_share(first, 8)


@pytest.mark.usefixtures("warm")
def test_threads_beyond_the_share_rest(demo, monkeypatch):
    workers, step = SimpleQueue(), Scheduler.step
    monkeypatch.setattr(Scheduler, "step", lambda self, rng: workers.put(threading.get_ident()) or step(self, rng))
    search = Search(shared_plan_of(demo), 2, None, 0, off=("propose", *PROOFS))
    try:
        search.cores = 1
        assert len(set([workers.get(timeout=PATIENCE) for _ in range(12)][4:])) == 1
        search.cores, seen = 2, set()
        while len(seen) < 2:
            seen.add(workers.get(timeout=PATIENCE))
    finally:
        search.end()
