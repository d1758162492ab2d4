"""Which controllers carry a family of movers, and how many of its transceivers each carries."""

from anytime.engines.anneal.jit import inlined, kernel
from anytime.engines.anneal.state import State


@kernel
def tally(s: State, family: int, period: int, c: int, change: int) -> int:
    """Count transceivers in or out. Returns 1 if the controller has become a host, and -1 if it has ceased to be."""
    counts = s.families[family, period]
    counts.members += change
    end = counts.first_tally + counts.hosts
    for n in range(counts.first_tally, end):
        host = s.tallies[n, period]
        if host.controller == c:
            host.members += change
            if host.members:
                return 0
            host.controller, host.members = s.tallies[end - 1, period].controller, s.tallies[end - 1, period].members
            counts.hosts -= 1
            return -1
    s.tallies[end, period].controller, s.tallies[end, period].members = c, change
    counts.hosts += 1
    return 1


@inlined
def members_on(s: State, family: int, period: int, c: int) -> int:
    counts = s.families[family, period]
    for n in range(counts.first_tally, counts.first_tally + counts.hosts):
        if s.tallies[n, period].controller == c:
            return int(s.tallies[n, period].members)
    return 0


@inlined
def is_on_one(s: State, family: int, period: int) -> int:
    """Whether several of it are connected, all to one controller."""
    counts = s.families[family, period]
    return int((counts.members > 1) & (counts.hosts == 1))


@inlined
def extra_hosts(s: State, family: int, period: int) -> int:
    extra: int = max(s.families[family, period].hosts - 1, 0)
    return extra
