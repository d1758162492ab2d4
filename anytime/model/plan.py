"""A plan: what to buy, upgrade and connect in each period."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from msgspec import Struct, field
from msgspec.structs import astuple

from anytime.model.html_tables import html_table
from anytime.model.level import Priority

K = TypeVar("K", bound=Hashable)

# What a plan's `violations` must give, by its problem's version. Stored plans have no others, so these never change.
_EIGHT = ("dropped", "unserved", "locality", "purchase", "upgrade", "safety", "reconnection", "margin")
_TEN = (*_EIGHT, "cost", "handover")
CLAIMED_CRITERIA = {1: _EIGHT, 2: _TEN, 3: (*_TEN, "overload", "split", "island", "exposure", "deviation")}


class Purchase(Struct, frozen=True, omit_defaults=True):
    """A controller that enters service in `period`, and must be ordered in `order_period`."""

    id: str
    model: str
    area: str
    period: int
    order_period: int | None = None


class Upgrade(Struct, frozen=True):
    controller: str
    period: int


class Connection(Struct, frozen=True, omit_defaults=True, gc=False):
    """A change of controller; None disconnects. `previous` is the last one it had, if it ever had one."""

    transceiver: str
    period: int
    controller: str | None
    previous: str | None = None


class Plan(Struct, frozen=True, eq=False, omit_defaults=True, tag_field="format", tag="anytime-plan/1"):
    """A solver's plan records the `priorities` that it was ranked by, with their goals, and its periods' names."""

    purchases: list[Purchase]
    upgrades: list[Upgrade]
    connections: list[Connection]
    violations: dict[str, int] | None = None
    priorities: list[Priority] | None = None
    period_names: list[str] = field(default_factory=list)

    def __eq__(self, other: object) -> bool:
        """The same actions and counts are the same plan, under whatever priorities it was found."""
        return isinstance(other, Plan) and astuple(self)[:4] == astuple(other)[:4]

    def __ne__(self, other: object) -> bool:
        return not self == other

    def _repr_html_(self) -> str:
        """It counts transceivers, as only the problem says which sites move as one."""
        counts = {
            "purchases": Counter(purchase.period for purchase in self.purchases),
            "upgrades": Counter(upgrade.period for upgrade in self.upgrades),
            "transceivers connected": Counter(c.period for c in self.connections if c.controller and not c.previous),
            "moved": Counter(c.period for c in self.connections if c.controller and c.previous),
            "disconnected": Counter(c.period for c in self.connections if not c.controller),
        }
        periods = sorted({period for count in counts.values() for period in count})
        rows = [[period, *(count[period] for count in counts.values())] for period in periods]
        return html_table("Plan", ["period", *counts], [["all", *(count.total() for count in counts.values())], *rows])


def paired(
    ours: Mapping[K, Hashable], theirs: Mapping[K, Hashable], distance: Callable[[K, K], tuple[int, ...]]
) -> dict[K, K]:
    """Match the purchases of two plans, whose ids are arbitrary.

    As many of theirs as possible get one of ours of the same kind. The nearest pairs are made first.
    """
    by_kind = defaultdict(list)
    for key, kind in ours.items():
        by_kind[kind].append(key)
    pairs = [(own, other) for other, kind in theirs.items() for own in by_kind[kind]]
    partners: dict[K, K] = {}
    free = set(ours)
    for own, other in sorted(pairs, key=lambda pair: distance(*pair)):
        if own in free and other not in partners:
            free.remove(own)
            partners[other] = own
    return partners
