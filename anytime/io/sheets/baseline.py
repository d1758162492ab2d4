"""An approved plan as the rows of the sheet baseline, and back."""

from anytime.io.sheets.body import Read
from anytime.io.tables.cells import NONE
from anytime.io.validation.shape import Fields
from anytime.model.problem import Baseline
from anytime.phrases import show, suggest

# By action: its list in a plan, the columns that it must have, and those that it may have.
_ACTIONS: dict[str, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    "buy": ("purchases", ("period", "controller", "model", "area"), ("order_period",)),
    "upgrade": ("upgrades", ("period", "controller"), ()),
    "connect": ("connections", ("period", "controller", "transceiver"), ("previous",)),
    "disconnect": ("connections", ("period", "transceiver"), ("previous",)),
    NONE: ("", (), ()),
}


def baseline_rows(baseline: Baseline | None) -> list[Fields]:
    """A plan that does nothing needs a row too, as a sheet without rows is no baseline."""
    if baseline is None:
        return []
    rows: list[Fields] = [
        dict(action="buy", period=p.period, controller=p.id, model=p.model, area=p.area, order_period=p.order_period)
        for p in baseline.purchases
    ]
    rows += [dict(action="upgrade", period=u.period, controller=u.controller) for u in baseline.upgrades]
    for c in baseline.connections:
        change = dict(period=c.period, controller=c.controller, transceiver=c.transceiver, previous=c.previous)
        rows.append({"action": "disconnect" if c.controller is None else "connect", **change})
    return rows or [{"action": NONE}]


def baseline_in(read: Read) -> dict[str, Read]:
    """The purchases, upgrades and connections. A faulty row is logged and left out."""
    body = read.body
    lists = {name: Read(body, [], []) for name in Baseline.__struct_fields__}
    for row, record in zip(read.rows, read.records, strict=True):
        if (typed := record.pop("action")) is None:
            continue
        if (action := typed.casefold()) not in _ACTIONS:
            body.fault(row, ("action", 0), f"{show(typed)} is not known; {suggest(action, list(_ACTIONS))}")
            continue
        name, needed, optional = _ACTIONS[action]
        faults = {field: f'"{action}" needs its {field}; fill it in' for field in needed if field not in record}
        unwanted = (field for field in record if field not in (*needed, *optional))
        faults |= {field: f'"{action}" takes no {field}; empty the cell, or change the action' for field in unwanted}
        for field, message in faults.items():
            body.fault(row, (field, 0), message)
        if name and not faults and None not in record.values():
            if action == "buy":
                record["id"] = record.pop("controller")
            lists[name].rows.append(row)
            lists[name].records.append(record | {"controller": None} if action == "disconnect" else record)
    return lists
