"""Plans against time: the default method, the paper's method and CP-SAT, one after the other on each network."""

from pathlib import Path
from typing import NamedTuple

import anytime
from anytime.model.priorities import Vector, level_name, levels_of, proven_levels
from benchmarks.setting import Setting, Trace, spaced, table

SECONDS = 60


class Contest(NamedTuple):
    name: str
    levels: list[str]
    known: Vector
    ours: list[Trace]
    paper: Trace
    peer: Trace


def run(setting: Setting) -> None:
    contests = [_contest(setting, path, known) for path, known in setting.best_known().items()]
    headings = ["network", "best known before", "default: best seed", "default: worst seed", "paper's method", "CP-SAT"]
    table(headings, map(_vectors, contests))
    headings = [
        "network",
        "best known: first five",
        "best known: all",
        "CP-SAT's vector",
        "CP-SAT took",
        "times sooner",
    ]
    table([*headings, "proven down to", "bound"], map(_times, contests))
    _plot(contests, SECONDS * setting.share, setting.plots / "quality.svg")


def _contest(setting: Setting, path: Path, known: Vector) -> Contest:
    seconds = SECONDS * setting.share
    return Contest(
        path.stem,
        [level_name(level) for level in levels_of(anytime.load(path).priorities)],
        known,
        ours=[setting.solve(path, time_limit=seconds, seed=seed) for seed in setting.seeds],
        paper=setting.solve(path, time_limit=seconds, method="paper"),
        peer=setting.peer("cpsat_peer.py", path, seconds),
    )


def _vectors(contest: Contest) -> list[str]:
    ours = sorted(trace.best for trace in contest.ours)
    others = [spaced(trace.best) if trace.plans else "no plan" for trace in (contest.paper, contest.peer)]
    return [contest.name, spaced(contest.known), spaced(ours[0]), spaced(ours[-1]), *others]


def _times(contest: Contest) -> list[str]:
    """Each figure is that of the worst seed."""

    def slowest(wanted: Vector) -> float:
        return max(trace.reaches(wanted) for trace in contest.ours)

    against_peer = ["-"] * 3
    if contest.peer.plans:
        took, matched = contest.peer.plans[-1][0], slowest(contest.peer.best)
        against_peer = [f"{matched:.2f} s", f"{took:.1f} s", f"{took / matched:.0f}"]
    bounds = [trace.bounds[-1][1] if trace.bounds else [0] * len(trace.best) for trace in contest.ours]
    proven, bound = min(
        (proven_levels(trace.best, bound), bound) for trace, bound in zip(contest.ours, bounds, strict=True)
    )
    known = [f"{slowest(contest.known[:5]):.1f} s", f"{slowest(contest.known):.1f} s"]
    return [contest.name, *known, *against_peer, ["-", *contest.levels][proven], spaced(bound)]


def _height(vector: Vector, best: Vector) -> float:
    """One for each level, from the top, on which a plan equals the best; and a part for how near the next is."""
    level = proven_levels(vector, best)
    return level + (0.9 * (1 + best[level]) / (1 + vector[level]) if level < len(best) else 0)


def _plot(contests: list[Contest], seconds: float, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    rows = -(-len(contests) // 2)
    figure = Figure(figsize=(10, 2.7 * rows + 0.6), layout="constrained")
    for n, contest in enumerate(contests, 1):
        axes = figure.add_subplot(rows, 2, n, title=contest.name, xscale="log", xlim=(0.1, seconds), xlabel="seconds")
        methods = [("default", "#0072b2", "-", contest.ours), ("paper's method", "#009e73", ":", [contest.paper])]
        methods.append(("CP-SAT", "#d55e00", "--", [contest.peer]))
        best = min(trace.best for *_, traces in methods for trace in traces if trace.plans)
        for label, colour, style, traces in methods:
            for seed, trace in enumerate(trace for trace in traces if trace.plans):
                times, heights = zip(
                    *((t, _height(v, best)) for t, v in [*trace.plans, (seconds, trace.best)]), strict=True
                )
                axes.step(times, heights, where="post", color=colour, ls=style, label=None if seed else label)
        axes.set_yticks(range(1, len(best) + 1), contest.levels)
        axes.set_ylim(0, len(best) + 0.3)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.supylabel("equal to the best plan of all, down to this level")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
