"""The two halves of a stage: cool down while rules may be broken, then mend what is broken.

Faults have prices, and so has exceeding its limit on a level that is held. They adapt after each step.
"""

from anytime.engines.anneal.custom import recount
from anytime.engines.anneal.jit import inlined, kernel, lengthy_kernel
from anytime.engines.anneal.refits import try_refits
from anytime.engines.anneal.slots import equip, periods
from anytime.engines.anneal.state import State
from anytime.engines.anneal.transfers import list_suspects, try_clusters, try_routes, try_transfers
from anytime.engines.anneal.walk import appraise, set_slopes

FORBIDDEN = 1e9  # A price that no gain can make up for.
_TIGHTENING_STEPS = 20  # Of mending, in which every price rises. After them, only those of broken rules do.
_MENDING_RISE, _TIGHTENING_RISE, _MENDING_RELIEF = 1.3, 1.1, 0.97


@inlined
def _scaled(price: float, factor: float, floor: float) -> float:
    return min(max(price * factor, floor), FORBIDDEN / 1000)


@kernel
def _adapt_prices(s: State, broken: float, respected: float) -> bool:
    """Multiply each price by the factor for a rule that is `broken` or `respected`, and tell if none is broken.

    All prices get relief only then. If each fell by itself, some rule would be broken at any moment.
    """
    recount(s)
    appraise(s)
    sound, floor = s.walk.faults == 0, 2 * s.walk.temperature
    for n in range(len(s.levels)):
        sound &= s.levels[n].price == 0 or s.rank[1 + n] <= s.levels[n].limit
    respected = s.recipe.relief if sound else respected
    for period in range(1, periods(s) + 1):
        for c in range(1, len(s.controllers)):
            slot = s.slots[c, period]
            slot.price = _scaled(slot.price, broken if slot.faults else respected, floor)
        for limit in range(len(s.quotas)):
            quota = s.quotas[limit, period]
            quota.price = _scaled(quota.price, broken if quota.used > quota.limit else respected, floor)
    for n in range(len(s.levels)):
        level = s.levels[n]
        if 0 < level.price < FORBIDDEN:
            level.price = _scaled(level.price, broken if s.rank[1 + n] > level.limit else respected, floor)
    return bool(sound)


@kernel
def refresh(s: State) -> None:
    """Count again after a change to the recipe, to the levels, or to what a kick has set."""
    for c in range(1, len(s.controllers)):
        equip(s, c)
    recount(s)
    appraise(s)


@lengthy_kernel
def run_stage(s: State) -> bool:
    """Returns whether the walk ends with no rule broken."""
    recipe = s.recipe
    for step in range(-recipe.cooling, recipe.mending):
        s.walk.temperature = recipe.cold * (recipe.hot / recipe.cold) ** (max(-step, 0) / max(recipe.cooling, 1))
        s.walk.energy = appraise(s)
        set_slopes(s)
        try_refits(s, recipe.refits)
        if len(s.draws):
            list_suspects(s)
            try_transfers(s, recipe.transfers)
            try_routes(s, recipe.routes)
            try_clusters(s, recipe.clusters)
        broken, respected = recipe.rise, recipe.creep
        if step >= 0:
            broken, respected = _MENDING_RISE, _TIGHTENING_RISE if step < _TIGHTENING_STEPS else _MENDING_RELIEF
        if _adapt_prices(s, broken, respected) and step >= 0:
            return True
    return False
