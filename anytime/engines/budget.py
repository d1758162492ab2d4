"""What is left of each period's budget, as the repairs and tidying spend it."""

from collections.abc import Iterable

from anytime.engines.network import IndexedController, Network

Payments = list[tuple[int, int]]  # Each a period and an amount. A refund is negative.


class Budget:
    def __init__(self, network: Network) -> None:
        self.limited = network.problem.budget is not None
        self.left = list(network.budgets)
        self._catalog = network.problem.catalog

    def reserve_due_steps(self, fleet: Iterable[IndexedController], upgrades_left: list[int]) -> None:
        """Set aside the money and the places for the steps that rules demand."""
        for ctr in fleet:
            self.pay(for_steps(ctr, ctr.due_steps) if ctr.due_steps else [])
            for period in ctr.due_steps:
                upgrades_left[period] -= 1

    def affords(self, payments: Payments) -> bool:
        if not self.limited:
            return True
        due: dict[int, int] = {}
        for period, amount in payments:
            due[period] = due.get(period, 0) + amount
        return all(amount <= self.left[period] for period, amount in due.items())

    def pay(self, payments: Payments) -> None:
        for period, amount in payments:
            self.left[period] -= amount

    def for_purchase(self, ctr: IndexedController, delivery: int) -> Payments:
        """A purchase is paid when it is ordered."""
        model = self._catalog[ctr.model]
        return [(delivery - model.lead_time, model.price)]


def for_steps(ctr: IndexedController, periods: Iterable[int], instead_of: Iterable[int] = ()) -> Payments:
    """Steps are taken in order, so adding or moving one can change which is paid for in the other periods."""

    def prices(when: Iterable[int]) -> Payments:
        return [(period, step.price) for period, step in zip(sorted(when), ctr.versions[1:], strict=False)]

    return prices(periods) + refund(prices(instead_of))


def refund(payments: Payments) -> Payments:
    return [(period, -amount) for period, amount in payments]
