"""What the problem whose settings are kept already says, so that an import need not ask it again."""

from decimal import Decimal

from anytime.io.tables.dates import UNITS, date_in
from anytime.io.validation.shape import Fields as Record
from anytime.model.problem import Problem
from anytime.reading import NONE, Question


class Kept:
    def __init__(self, old: Problem | None) -> None:
        self._answers: dict[str, str] = {}
        self._releases = old.releases if old else {}
        self._sites = {site.id: site for site in old.sites} if old else {}
        self._cells = {t.id: t for t in old.transceivers} if old else {}
        self._controllers = {c.id: c for c in old.controllers} if old else {}
        if old:
            months = [dated.spans[0].month for name in old.period_names[:2] if (dated := date_in(name))]
            units = [unit for unit, length in UNITS.items() if len(months) == 2 and months[1] - months[0] == length]
            self._answers = {"period": units[0]} if units else {}
            self._answers |= {"periods": str(old.periods), "whole sites": "yes" if old.whole_sites else "no"}
            self._answers |= {"on sale": NONE, "neighbours by distance": "no"}
            self._answers |= {"budget": NONE} if old.budget is not None else {}
            self._answers |= {"lead time": str(old.catalog[0].lead_time)} if old.catalog else {}

    def answer(self, question: Question, sure: bool) -> str | None:
        """A forecast's own periods go before the old problem's."""
        if question.id.startswith("releases."):
            labels = question.choices[0].answer.split(", ")
            listed = map(str, self._releases.get(question.id.removeprefix("releases."), ()))
            return ", ".join(label for label in listed if label in labels)
        return None if sure and question.id in ("period", "periods") else self._answers.get(question.id)

    def limit(self, controller: str, resource: str) -> Decimal | None:
        capacity = self._controllers[controller].capacity if controller in self._controllers else None
        return capacity.get(resource) if isinstance(capacity, dict) else capacity

    def field(self, record: Record, name: str) -> str | None:
        """The area or the provider of a controller or a cell."""
        if "site" not in record:
            return getattr(self._controllers.get(record["id"]), name, None)
        return getattr(self._sites.get(record["site"]) if name == "area" else self._cells.get(record["id"]), name, None)
