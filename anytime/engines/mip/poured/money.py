"""What a solution costs, and the rows that hold each period to its budget."""

from anytime.engines.mip.poured.scope import Frame
from anytime.engines.mip.program import LARGEST, Terms, times
from anytime.engines.network import NO_BUDGET

Reconnections = dict[int, Terms]  # By period.


def cost(frame: Frame, reconnections: Reconnections) -> Terms:
    """In the problem's own unit, with whole coefficients. The program scales them."""
    terms = [term for here in frame.group_periods.values() for term in here.links]
    terms += [term for kind in frame.all_kinds for term in kind.cost()]
    if price := frame.network.reconnection_price:
        terms += [term for moves in reconnections.values() for term in times(price, moves)]
    return terms


def keep_budgets(frame: Frame, reconnections: Reconnections) -> None:
    """Prices and budgets are rounded down to one unit, so whatever a budget allows is allowed here too."""
    for period in frame.periods:
        if (budget := (frame.scope.budgets or frame.network.budgets)[period]) < NO_BUDGET // 2:
            unit = max(budget // LARGEST, 1)
            spent: Terms = []
            for price, number in _orders(frame, reconnections, period):
                spent += times(price // unit if price <= budget else budget // unit + 1, number)
            frame.limit(("budget", period), spent, budget // unit)


def _orders(frame: Frame, reconnections: Reconnections, period: int) -> list[tuple[int, Terms]]:
    """Each price that may be paid in this period, and how many times it is."""
    orders = [(frame.network.reconnection_price, reconnections.get(period, []))]
    orders += [order for kind in frame.all_kinds for order in kind.orders(period)]
    return [(price, number) for price, number in orders if price]
