"""The prices of faults, and of exceeding the kept plan on a criterion that is held."""

from anytime.engines.search.costs import slot_faults
from anytime.engines.search.jit import inlined, inner, kernel
from anytime.engines.search.tables import State, Table

FORBIDDEN = 1e9


@kernel
def adapt_prices(s: State, broken: float, respected: float, relaxed: float, floor: float) -> bool:
    """Multiply each price by the factor for a rule that is `broken` or `respected`, and tell if none is broken.

    All prices are `relaxed` only then. If each fell by itself, some rule would be broken at any moment.
    """
    sound = _is_sound(s)
    if sound:
        respected = relaxed
    for period in range(1, s.slots.shape[1]):
        for n in range(s.walk[0].target_count):
            slot = s.slots[s.targets[n], period]
            _scale(slot, broken if slot_faults(slot) else respected, floor)
        for quota in (s.reconnections[period], s.upgrades[period]):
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
