"""Section 5.5: the order in which transceivers are allocated, and the ways to change it."""

from collections.abc import Callable
from random import Random

from anytime.engines.capacity import Scales
from anytime.engines.network import Network
from anytime.options import Order, Reordering


def static_order(network: Network, name: Order, rng: Random) -> list[int]:
    """The first iteration's order. A load is the transceiver's peak; ties keep the file's order."""
    size = Scales(network).size
    keys: dict[Order, Callable[[int], float]] = {
        "highest-load": lambda t: -max(map(size, network.transceivers[t].loads)),
        "lowest-load": lambda t: max(map(size, network.transceivers[t].loads)),
        "most-recent": lambda t: -network.problem.transceivers[t].first_period,
        "random": lambda _: rng.random(),
    }
    return sorted(range(len(network.transceivers)), key=keys[name])


def swap(order: list[int], rng: Random) -> None:
    i, j = rng.sample(range(len(order)), 2)
    order[i], order[j] = order[j], order[i]


def insertion(order: list[int], rng: Random) -> None:
    i, j = rng.sample(range(len(order)), 2)
    order.insert(j, order.pop(i))


def rotation(order: list[int], rng: Random) -> None:
    i = rng.randrange(1, len(order))
    order[:] = order[i:] + order[:i]


REORDERINGS = {"swap": swap, "insertion": insertion, "rotation": rotation}


def reorder(order: list[int], among: set[int], name: Reordering, rng: Random) -> list[int]:
    """A new order that differs only `among` the transceivers that get allocated: the rest have no effect."""
    movable = [t for t in order if t in among]
    if len(movable) > 1:
        REORDERINGS[name](movable, rng)
    reordered = iter(movable)
    return [next(reordered) if t in among else t for t in order]
