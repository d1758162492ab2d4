"""A load as a share of a capacity, rounded so that it stays on its own side of each limit."""

from decimal import ROUND_DOWN, ROUND_UP, Decimal

from anytime.model.capacity import EXACT, Capacity, Load, over_margin, share_used

FULL, _STEP = Decimal(1), Decimal("0.0001")


def share_of(load: Load, capacity: Capacity, margin: Decimal) -> Decimal:
    """Of the fullest resource, to four places."""
    share = share_used(load, capacity).quantize(_STEP, context=EXACT)
    for limit in (margin, FULL):
        if (is_over := over_margin(load, capacity, limit)) != (share > limit):
            share = limit.quantize(_STEP, ROUND_DOWN) + _STEP * is_over
    return share


def percent(share: Decimal, margin: Decimal = FULL) -> str:
    """With decimals only where a whole number would mislead. Only a full controller shows 100."""
    for places in (2, 3):
        step = Decimal(1).scaleb(-places)
        shown = Decimal(share).quantize(step, context=EXACT)
        shown = min(shown, FULL - step) if share < FULL else shown
        if all((shown > limit) == (share > limit) for limit in (margin, FULL)):
            return f"{shown:%}"
    return f"{share:%}"


def headroom(share: Decimal, margin: Decimal) -> str:
    """In whole points, which are rounded up where it is over, as `overload` counts them."""
    points = (100 * (margin - share)).to_integral_value(ROUND_UP if share > margin else ROUND_DOWN)
    return f"{abs(points):f}% {'over' if share > margin else 'spare'}"
