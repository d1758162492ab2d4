"""The upgrade steps of controllers and models: from a table of their own, or from columns beside theirs."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import zip_longest

from anytime.io.inventory.columns import Column
from anytime.io.inventory.fields import Fields, titled
from anytime.io.inventory.hardware import add_terms, pick_limits
from anytime.io.inventory.horizon import Horizon
from anytime.io.inventory.interview import Interview
from anytime.io.inventory.money import Money
from anytime.io.inventory.resources import Resource, amounts, capacities_in
from anytime.io.inventory.roles import Roles
from anytime.io.inventory.tables import Table
from anytime.io.tables.dates import plain
from anytime.io.tables.words import undated
from anytime.io.validation.shape import Fields as Record
from anytime.model.releases import rank
from anytime.phrases import counted, some
from anytime.reading import NONE, Choice

_WORD = r"upgrades?|expansions?|extensions?|mises?.a.niveau|ausbau(?:stufen?)?|erweiterung(?:en)?|ampliacion(?:es)?"
_UPGRADE = re.compile(rf"(?:(?:{_WORD})[ _]*(?:step)?|\bstep)(?:[ _#-]*(\d\d?)(?!\d))?")
_STEP = re.compile(rf"({_WORD}|step|stage|level|order|etape|stufe|paso)[\s_]*(step|no\.?|nr\.?|number|#|name|id)?")
_FLAGS = {"yes", "no", "y", "n", "oui", "non", "ja", "nein", "si"}
_BEFORE = re.compile(r"(?<![a-z])(from|current|today|before|last|old|actuel\w*|avant|von|aktuell\w*)(?![a-z])")
_AS_IT_IS = re.compile(rf"(without|incl\w*|excl\w*|sans|hors|ohne|inkl\w*)[\W_]*({_WORD})")
_ADDED = re.compile(r"(?<![a-z])(add|extra|plus|incre|delta|suppl|ajout|zusatz|adicion)|\+")
_TOTAL = re.compile(r"(?<![a-z])(max|new|after|total|limit|nouv|apres|neu|nuev)")


def step_tables(roles: Roles, talk: Interview) -> dict[str, Table]:
    """Each has a step in a row, and goes by the start of its questions' ids. It takes their columns out of `roles`."""
    found = {table: parts for table in roles.left if (parts := _steps_in(table, talk))}
    if not (found or talk.was_given("upgrades")) or talk.holds_back("upgrades", "read upgrade steps"):
        return {}
    choices = [Choice("yes", "those that were found"), *(Choice(table.label) for table in roles.left), Choice(NONE)]
    # Today's controllers may be listed in a file that is named after the project, such as "expansion study".
    whole = [table for table, parts in found.items() if parts.get(0) == table.columns and not table.saying("price")]
    are_others = any(table.saying("capacity") for table in roles.left if table not in whole)
    default = None if whole and not are_others else "yes"
    if talk.choose("upgrades", "Which table has upgrade steps?", choices, default, sure=True) in (NONE, None):
        talk.settle()
        return {}
    tables = {}
    for table, parts in found.items():
        taken = [column for part in parts.values() for column in part]
        rest = [column for column in table.columns if column not in taken]
        keys = [*titled(table, "controller"), *titled(table, "model")][:1] or rest[:1]
        for number, part in sorted(parts.items()):
            columns = [replace(column, title=_UPGRADE.sub(" ", plain(column.title))) for column in part]
            role = f"upgrade{f' {number}' if number else 's'} of {undated(table.label)}"
            tables[role] = Table(table.label, [key for key in keys if key in rest] + columns)
        table.columns = rest
    roles.left = [table for table in roles.left if len(table.columns) > 1 or table not in found]
    return tables


def _steps_in(table: Table, talk: Interview) -> dict[int, list[Column]]:
    """The columns of each step, by its number. A table with a row for each step is one such group."""
    if titled(table, "cell") or titled(table, "site"):
        return {}
    parts = defaultdict(list)
    for column in table.columns:
        title = plain(column.title)
        if (found := _UPGRADE.search(title)) and not (_BEFORE.search(title) or _AS_IT_IS.search(title)):
            parts[int(found[1] or 0)].append(column)
    has_steps = table.saying("price") and any(
        _UPGRADE.match(plain(c.title)) and _STEP.fullmatch(plain(c.title)) and not c.keys <= _FLAGS
        for c in table.columns
    )
    is_own = has_steps or re.search(_WORD, plain(table.label)) or talk.names("upgrades", table.label)
    groups = {0: table.columns} if is_own and not any(parts) else parts
    return {n: part for n, part in groups.items() if any(c.meaning.says("release") for c in part) or _limits(part)}


def _limits(columns: list[Column]) -> bool:
    return bool(capacities_in([replace(c, title=_UPGRADE.sub(" ", plain(c.title))) for c in columns]))


class Upgrades:
    """A step names a controller, a model, a type of controller or a vendor. The nearest of those has the word."""

    def __init__(self, resources: list[Resource], horizon: Horizon, money: Money, talk: Interview) -> None:
        self._resources, self._horizon, self._money, self._talk = resources, horizon, money, talk
        self._steps: dict[str, list[tuple[Fields, int, Record]]] = defaultdict(list)  # By the name that they are for.

    def add(self, tables: dict[str, Table], units: list[Record], kinds: list[str | None]) -> None:
        """`kinds` are the types of the controllers, which come first among the `units`."""
        names = [[(n or "").casefold() for n in (u["id"], k, u["provider"])] for u, k in zip_longest(units, kinds)]
        for role, table in tables.items():
            self._read(Fields(role, table, self._talk), [set(filter(None, each)) for each in zip(*names, strict=True)])
        for unit, own in zip(units, names, strict=True):
            if name := next((name for name in own if name in self._steps), None):
                self._climb(unit, self._steps[name], is_own=name == own[0])
        if upgraded := [f"{unit['id']} {len(unit['upgrades'])}" for unit in units if unit.get("upgrades")]:
            self._talk.found("upgrade steps", some(upgraded, 8))

    def _read(self, fields: Fields, known: list[set[str]]) -> None:
        talk, label = self._talk, fields.table.label
        naming = [c for c in fields.table.columns if not c.is_numeric or c.meaning.says("controller", "model")]
        ids, kinds, vendors = ([column for column in naming if column.keys & names] for names in known)
        named = [*titled(fields.table, "controller"), *ids, *kinds, *titled(fields.table, "model"), *vendors]
        keys = list(dict.fromkeys(named))
        order = next((c for c in fields.table.columns if c.is_numeric and _STEP.fullmatch(plain(c.name))), None)
        before = [column for column in fields.table.columns if _BEFORE.search(plain(column.title))]
        fields.used.update(column.name for column in (*keys, *before, *filter(None, [order])))
        fields.pick("release", fields.free(fields.table.saying("release")))
        fields.pick("price", fields.free(fields.table.saying("price")))
        pick_limits(fields, self._resources)
        if not (ids or kinds or vendors):
            talk.log.fault(
                label, f'names no controller or model of this network; name them, or answer "upgrades" with "{NONE}"'
            )
        talk.settle()
        owners = [next(filter(None, texts), "") for texts in zip(*(key.texts for key in keys), strict=True)]
        rows = [row for row in range(len(owners)) if any(c.cells[row] is not None for c in fields.columns.values())]
        ranks = order.numbers(talk.log) if order else [0] * len(owners)
        fields.keep(rows)
        steps: list[Record] = [{"capacity": {}, "added": {}} for _ in rows]
        add_terms(fields, steps, self._horizon, self._money, talk, "upgrades")
        for name in (resource.name for resource in self._resources):
            if column := fields.columns.get(f"capacity.{name}"):
                key = "added" if self._adds(column) else "capacity"
                for step, amount in zip(steps, amounts(column, talk), strict=True):
                    step[key] |= {} if amount is None else {name: amount}
        for n in sorted(range(len(rows)), key=lambda n: ranks[rows[n]] or 0):
            self._steps[owners[rows[n]].casefold()].append((fields, n, steps[n]))
        if lost := [owners[row] or "nothing" for row in rows if all(owners[row].casefold() not in k for k in known)]:
            talk.left_out.append(f"{counted(len(lost), 'upgrade')} in {label}, for {some(lost)}, not planned here")
        if "price" not in fields.columns:
            talk.warnings.append(f"{label} gives no price for its upgrades, so they cost nothing")
        if unread := [column.name for column in fields.free() if column.is_numeric]:
            talk.warnings.append(f"{label}: not read: {some(unread, len(unread))}")
        fields.describe()

    def _adds(self, column: Column) -> bool:
        title = plain(column.title)
        default = "added" if _ADDED.search(title) else "total" if _TOTAL.search(title) else None
        choices = [Choice("total", "the limit after the step"), Choice("added", "what the step adds to it")]
        wording = f"What does {column.name} give for an upgrade?"
        answer = self._talk.choose(f"upgrades.form.{column.name}", wording, choices, default, sure=True)
        self._talk.settle()
        return answer == "added"

    def _climb(self, unit: Record, steps: list[tuple[Fields, int, Record]], is_own: bool) -> None:
        """Of its type's steps, a controller may have taken some already."""
        limits, release = dict(unit["capacity"]), unit.get("release", "")
        for fields, row, step in steps:
            new = step["capacity"] | {name: limits[name] + n for name, n in step["added"].items() if name in limits}
            for name in (name for name in new if is_own and new[name] < limits.get(name, 0)):
                column = fields.columns[f"capacity.{name}"]
                fix = f'mend it, or answer "upgrades.form.{column.name}" with "added"'
                column.fault(self._talk.log, row, f"is below the limit of {limits[name]:f} before the step; {fix}")
            raised = {name: limit for name, limit in new.items() if limit > limits.get(name, limit)}
            change: Record = {"capacity": raised} if raised else {}
            label = step.get("release", release)
            if label != release and (is_own or (rank(label), label) > (rank(release), release)):
                change["release"] = release = label
            if change:
                limits |= raised
                unit.setdefault("upgrades", []).append(change | {"price": step.get("price", 0)})
