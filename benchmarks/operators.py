"""Operators' networks in version 2, beside CP-SAT: how soon its last plan is matched."""

from pathlib import Path

from benchmarks.setting import Setting, spaced, table

SECONDS = 60


def run(setting: Setting) -> None:
    paths = [path for path in sorted((setting.data / "operator").glob("*-*.json")) if setting.only in path.stem]
    headings = ["network", "CP-SAT", "it took", "matched in", "times sooner", "each seed", "best bound"]
    table(headings, (_row(setting, path) for path in paths))


def _row(setting: Setting, path: Path) -> list[str]:
    """The time to match is the slowest seed's."""
    seconds = SECONDS * setting.share
    peer = setting.peer("cpsat_operator.py", path, seconds)
    ours = [setting.solve(path, time_limit=seconds, seed=seed) for seed in setting.seeds]
    against_peer = ["no plan", "-", "-", "-"]
    if peer.plans:
        took, matched = peer.plans[-1][0], max(trace.reaches(peer.best) for trace in ours)
        against_peer = [spaced(peer.best), f"{took:.1f} s", f"{matched:.2f} s", f"{took / matched:.0f}"]
    vectors = sorted(trace.best for trace in ours)
    bound = max((vector for trace in ours for _, vector in trace.bounds), default=[])
    return [
        path.stem,
        *against_peer,
        "<br>".join(map(spaced, vectors)),
        spaced(bound),
    ]
