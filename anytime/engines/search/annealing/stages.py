"""The two halves of a stage: cool down while rules may be broken, then mend what is broken.

Faults have prices, and so has exceeding the kept plan on a criterion that is held. They adapt after each step.
"""

from anytime.engines.search.annealing.recipes import Recipe
from anytime.engines.search.capacity import forget_departure, has_fault
from anytime.engines.search.criteria.custom import recount
from anytime.engines.search.jit import inlined, inner, kernel
from anytime.engines.search.moves.route_trades import try_routes
from anytime.engines.search.moves.transfers import try_transfers
from anytime.engines.search.moves.upgrades import try_upgrades
from anytime.engines.search.tables import State, Table

FORBIDDEN = 1e9  # A price that no gain can make up for.
TIGHTENING_STEPS = 20  # Of mending, in which every price rises. After them, only those of broken rules do.
MENDING_FLOOR = 2.0


@kernel
def run_stage(s: State, recipe: Recipe) -> bool:
    """Returns whether the walk ends with no rule broken."""
    walk = s.walk[0]
    walk.overload_fee = recipe.overload_fee
    recount(s)
    for step in range(-recipe.cooling, recipe.mending):
        walk.temperature = recipe.cold * (recipe.hot / recipe.cold) ** (max(-step, 0) / max(recipe.cooling, 1))
        try_transfers(s, recipe.transfers)
        try_routes(s, recipe.routes)
        try_upgrades(s, recipe.upgrades)
        if step < 0:
            broken, respected, floor = recipe.broken, recipe.respected, 2 * walk.temperature
        elif step < TIGHTENING_STEPS:
            broken, respected, floor = 1.3, 1.1, 2 * recipe.cold
        else:
            broken, respected, floor = 1.3, 0.97, MENDING_FLOOR
        if adapt_prices(s, broken, respected, 0.9, floor) and step >= 0:
            return True
    return False


@kernel
def adapt_prices(s: State, broken: float, respected: float, relaxed: float, floor: float) -> bool:
    """Multiply each price by the factor for a rule that is `broken` or `respected`, and tell if none is broken.

    All prices are `relaxed` only then. If each fell by itself, some rule would be broken at any moment.
    """
    forget_departure(s)
    sound = _is_sound(s)
    if sound:
        respected = relaxed
    for period in range(1, s.slots.shape[1]):
        for n in range(s.walk[0].target_count):
            c = s.targets[n]
            _scale(s.slots[c, period], broken if has_fault(s, c, period) else respected, floor)
        for quota in (s.reconnections[period], s.upgrades[period], s.budgets[period]):
            _scale(quota, broken if quota.count > quota.limit else respected, floor)
    for n in range(len(s.criteria)):
        criterion = s.criteria[n]
        if 0 < criterion.price < FORBIDDEN:
            _scale(criterion, broken if criterion.count > criterion.limit else respected, floor)
    return sound


@inner
def _is_sound(s: State) -> bool:
    sound: bool = s.walk[0].faults <= s.walk[0].kept_faults
    for n in range(len(s.criteria)):
        sound &= s.criteria[n].price == 0 or s.criteria[n].count <= s.criteria[n].limit
    return sound


@inlined
def _scale(priced: Table, factor: float, floor: float) -> None:
    priced.price = min(max(priced.price * factor, floor), FORBIDDEN / 1000)
