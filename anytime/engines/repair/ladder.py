"""The ladder of repairs: those that violate the least important criteria come first."""

from collections.abc import Callable
from typing import NamedTuple

from anytime.engines.network import Network
from anytime.engines.repair import repairs
from anytime.engines.repair.draft import Draft
from anytime.engines.repair.stakes import MayViolate, Stakes
from anytime.model.priorities import Vector

RepairFunction = Callable[[Draft, int, MayViolate], bool]


class Repair(NamedTuple):
    """`violates` is the price of the repair. It `tolerates` other violations, if that is what it takes."""

    name: str
    function: RepairFunction
    violates: tuple[str, ...]
    tolerates: tuple[str, ...] = ()


class Rung(NamedTuple):
    name: str
    function: RepairFunction
    may: MayViolate


_MINOR = ("reconnection", "margin")
# These try many moves that fit the capacities. Where the margins must be kept, nearly all would be in vain.
_BY_CAPACITY_ALONE = repairs.exchange, repairs.chain, repairs.upgrade_and_reconnect

REPAIRS = (
    Repair("exceed the margin", repairs.connect, ("margin",)),
    Repair("move a newcomer", repairs.reallocate, ("margin",)),
    Repair("reconnect the transceiver itself", repairs.connect, ("reconnection",), ("margin",)),
    Repair("reconnect a neighbour", repairs.reallocate, ("reconnection",), ("margin",)),
    Repair("exchange two neighbours", repairs.exchange, ("reconnection",), ("margin",)),
    Repair("reconnect a chain of two", repairs.chain, ("reconnection",), ("margin",)),
    Repair("give up safety", repairs.connect, ("safety",), _MINOR),
    Repair("reconnect, giving up safety", repairs.reallocate, ("safety", "reconnection"), ("margin",)),
    Repair("upgrade, keeping safety", repairs.upgrade, ("upgrade",), _MINOR),
    Repair("upgrade", repairs.upgrade, ("upgrade", "safety"), _MINOR),
    Repair("upgrade and reconnect", repairs.upgrade_and_reconnect, ("upgrade",), ("safety", *_MINOR)),
    Repair("buy", repairs.buy, ("purchase",), ("upgrade", *_MINOR)),
    Repair("connect elsewhere", repairs.connect, ("locality",), ("safety", *_MINOR)),
    Repair("reconnect elsewhere", repairs.reallocate, ("locality", "reconnection"), ("safety", "margin")),
    Repair("upgrade elsewhere", repairs.upgrade, ("locality", "upgrade"), ("safety", *_MINOR)),
)


def ladder(network: Network) -> list[Rung]:
    """The repairs in the order to try them, under the network's priorities.

    Where the user ranks a tolerated criterion above a repair's price, the repair gets a lower rung too,
    on which it must respect that criterion. Every repair tolerates the user's own criteria.
    """
    stakes = Stakes(network)

    def rank(*criteria: str) -> Vector:
        return stakes.rank(name for name in criteria if name not in stakes.free)

    rungs: dict[tuple[RepairFunction, MayViolate], Rung] = {}
    custom = tuple(criterion for level in network.levels for criterion in level if criterion not in network.built_in)
    concessions = [Repair(f"give up {name}", repairs.connect, (name,), _MINOR) for name in custom]
    with_overload = network.ranks("overload")  # Whatever may exceed a margin may add to it.
    if custom or network.problem.rules:  # Nothing else makes a purchase in another area worth a violation of locality.
        concessions.append(Repair("buy elsewhere", repairs.buy, ("locality", "purchase"), ("upgrade", *_MINOR)))
    for plain in (*REPAIRS, *concessions):
        violates, tolerates = (names + ("overload",) * (with_overload and "margin" in names) for names in plain[2:])
        repair = plain._replace(violates=violates, tolerates=tolerates + tuple(c for c in custom if c not in violates))
        price = max(map(rank, repair.violates))
        above = sorted((c for c in repair.tolerates if any(rank(c)) and rank(c) >= price), key=rank)
        for respected in range(len(above) + 1):
            may = frozenset(repair.violates + repair.tolerates).difference(above[respected:]) | stakes.free
            if with_overload and "overload" not in may and repair.function in _BY_CAPACITY_ALONE:
                continue
            rungs.setdefault((repair.function, may), Rung(repair.name, repair.function, may))
    return sorted(rungs.values(), key=lambda rung: rank(*rung.may))
