"""One round of the search: anneal a few areas, one level of the hierarchy at a time.

Weights far enough apart to be lexicographic would freeze the walk. So each stage gives one level a weight
of 1, and holds the levels above it to the kept plan's counts with prices that adapt.
"""

from collections.abc import Generator, Iterator
from random import Random

import numpy as np

from anytime.engines.search.board import Board, Group
from anytime.engines.search.kicks import evacuate, force_upgrade
from anytime.engines.search.memory import keep
from anytime.engines.search.prices import FORBIDDEN, adapt_prices
from anytime.engines.search.tables import PURCHASE, UPGRADE, State
from anytime.engines.search.transfers import try_transfers
from anytime.engines.search.upgrades import try_upgrades

HOT, COLD = 0.5, 0.1
COOLING_STEPS, SETTLING_STEPS = 100, 40
FIRST_PRICE = 2.0
LOWER_LEVEL_WEIGHT = 0.2  # Of the level above it.
HARDWARE_WEIGHT = 100.0  # On a level of its own: many moves may go into doing without one piece.
GROUPS_IN_FOCUS = (1, 1, 1, 2, 2, 2, 3, 3, 4, 12)


def anneal(board: Board, rng: Random) -> Iterator[None]:
    """Yields after each batch of moves. Ends with the kept plan in place, no worse than before."""
    s = board.state
    board.focus(_some_groups(board, rng))
    movers = int(s.walk["mover_count"][0])
    violated = np.flatnonzero(s.kept_vector).tolist()
    if not (movers and s.walk["target_count"][0] and violated):
        return
    (top,) = rng.choices(violated, [0.75**n for n in range(len(violated))])
    batch = int(max(movers, 50) * 2 ** rng.uniform(-1, 3))
    may_buy = rng.random() < 0.3
    before = s.kept_vector.tolist()
    kicked = _kick(s, board.levels[top], rng)
    for level in range(top, len(board.levels)):
        on_level = s.criteria["level"] == level
        if board.levels[level] == ["purchase"] and not (kicked and level == top):
            if level == top or s.criteria["count"][PURCHASE] > s.criteria["limit"][PURCHASE]:
                break  # Only a kick undoes a purchase.
        elif level == top or s.criteria["count"][on_level].any():
            _weigh(s, level, may_buy)
            sound = yield from _stage(s, batch)
            if not sound or s.criteria["count"][on_level].sum() > s.kept_vector[level]:
                if s.kept_vector.tolist()[: level + 1] == before[: level + 1]:
                    break  # No work on the lower levels could make up for it.
                board.restore()
    board.restore()


def _some_groups(board: Board, rng: Random) -> list[Group]:
    """Half of the time, all of one provider: only those can share controllers."""
    groups = board.groups
    if groups and rng.random() < 0.5:
        _, provider = rng.choice(groups)
        groups = [group for group in groups if group[1] == provider]
    return rng.sample(groups, min(rng.choice(GROUPS_IN_FOCUS), len(groups)))


def _kick(s: State, criteria: list[str], rng: Random) -> bool:
    """Perhaps take away a purchase or an upgrade, for the walk to do without it or put it elsewhere."""
    targets = s.targets[: s.walk["target_count"][0]]
    bought = targets[(s.controllers["spare"][targets] > 0) & (s.controllers["users"][targets] > 0)].tolist()
    upgrades = np.argwhere(s.slots["upgraded"][targets]).tolist()
    if bought and rng.random() < (1 if criteria == ["purchase"] else 0.5 if "purchase" in criteria else 0.15):
        evacuate(s, rng.choice(bought))
        return True
    if upgrades and criteria != ["purchase"] and rng.random() < (0.8 if "upgrade" in criteria else 0.2):
        target, period = rng.choice(upgrades)
        force_upgrade(s, int(targets[target]), period)
        return True
    return False


def _weigh(s: State, level: int, may_buy: bool) -> None:
    """Set the weights and the first prices of a level's stage."""
    levels, weights, prices = s.criteria["level"], s.criteria["weight"], s.criteria["price"]
    held = levels < level
    adapt_prices(s, 0.0, 0.0, 0.0, FIRST_PRICE)  # Factors of zero put every price at the floor.
    weights[:] = LOWER_LEVEL_WEIGHT ** np.maximum(levels - level, 0)
    if set(np.flatnonzero(levels == level).tolist()) <= {PURCHASE, UPGRADE}:
        weights[levels == level] = HARDWARE_WEIGHT
    prices[:] = np.where(held, np.where(s.criteria["limit"] == 0, FORBIDDEN, FIRST_PRICE), 0)
    # The walk never empties a controller by itself, so it must not buy on a whim.
    if held[PURCHASE] or (levels[PURCHASE] > level and not may_buy):
        prices[PURCHASE] = FORBIDDEN


def _stage(s: State, batch: int) -> Generator[None, None, bool]:
    """Cool down, then raise every price until no rule is broken. Returns whether that happened."""
    temperature = s.walk["temperature"]
    for step in range(COOLING_STEPS + SETTLING_STEPS):
        cooling = step < COOLING_STEPS
        temperature[0] = now = HOT * (COLD / HOT) ** min(step / COOLING_STEPS, 1)
        try_transfers(s, batch)
        try_upgrades(s, batch // 16)
        broken, respected = (1.15, 1.0) if cooling else (1.3, 1.1)
        sound = adapt_prices(s, broken, respected, 0.9, 2 * now)
        yield
        if sound and not cooling:
            break
    keep(s)
    return sound
