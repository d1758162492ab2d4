"""The CPU quota of a container or a service, from its control groups."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_FILES = {"cgroup": ("cpu.cfs_quota_us", "cpu.cfs_period_us"), "cgroup2": ("cpu.max",)}


def cpu_quota(process: Path = Path("/proc/self")) -> float | None:
    """In cores: the tightest of this process's groups, and of those above them. None if there is none to read."""
    quotas = []
    with suppress(OSError, ValueError):
        for folder, names in _groups(process):
            with suppress(OSError, ValueError, ZeroDivisionError):  # No quota is "max", or -1, or no file.
                time, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                quotas.append(time / period)
    return min((quota for quota in quotas if quota > 0), default=None)


def _groups(process: Path) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Each one's folder, and the files that hold its quota."""
    groups = {}
    for line in (process / "cgroup").read_text(errors="surrogateescape").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in (process / "mountinfo").read_text(errors="surrogateescape").splitlines():
        mount, _, system = line.partition(" - ")
        if (kind := system.partition(" ")[0]) in groups:
            root, point = (Path(_unescaped(field)) for field in mount.split(" ")[3:5])
            own = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else Path()
            for level in (own, *own.parents):
                yield point / level, _FILES[kind]


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)
