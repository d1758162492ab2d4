"""What a solution costs, and the rows that hold each period to its budget."""

from anytime.engines.hardware.scope import Frame
from anytime.engines.network import NO_BUDGET, NONE
from anytime.engines.program import LARGEST, Terms, times

Reconnections = dict[int, Terms]  # By period.


def cost(frame: Frame, reconnections: Reconnections) -> Terms:
    """In the problem's own unit, with whole coefficients. The program scales them."""
    terms = [term for here in frame.group_periods.values() for term in here.links]
    for kind in frame.all_kinds:
        terms += [(on, kind.ctr.running_cost) for on in kind.on.values() if kind.switches_off]
    for period in frame.periods:
        terms += [term for price, number in _orders(frame, reconnections, period) for term in times(price, number)]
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
    for kind in frame.all_kinds:
        prices = [version.price for version in kind.ctr.versions]
        if kind.c == NONE:  # What is ordered in period 1 comes in the model's first period.
            orders.append((prices[0], kind.newly(period + kind.ctr.first - 1, 0)))
        orders += [(prices[step], kind.newly(period, step)) for step in range(1, len(prices))]
    return [(price, number) for price, number in orders if price]
