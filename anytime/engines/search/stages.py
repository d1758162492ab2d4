"""The two halves of a stage: cool down while rules may be broken, then mend what is broken."""

from anytime.engines.search.jit import kernel
from anytime.engines.search.parts import recount
from anytime.engines.search.prices import adapt_prices
from anytime.engines.search.recipes import Recipe
from anytime.engines.search.routes import try_routes
from anytime.engines.search.tables import State
from anytime.engines.search.transfers import try_transfers
from anytime.engines.search.upgrades import try_upgrades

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
