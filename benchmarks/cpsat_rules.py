"""A peer for problems in version 3: the model written directly for OR-Tools CP-SAT, and solved one level at a time.

    python -m benchmarks.cpsat_rules PROBLEM SECONDS PLAN [WORKERS]

It prints a line of JSON for each better plan, and a last one with the best vector. Time counts from before the
problem is read. Two things keep the model small, and may cost it the optimum. A whole site is served entirely or not
at all, but for new transceivers that a freeze keeps waiting. And each area is offered only as many controllers of a
model as its shortfall needs, plus one.
"""

import json
import math
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from msgspec.structs import replace
from ortools.sat.python import cp_model

import anytime
from anytime.model.objective import Objective
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.problem import (
    Baseline,
    Controller,
    Model,
    Problem,
    Site,
    Transceiver,
    areas_of,
    at,
    in_service,
    is_whole,
    release_of,
)
from anytime.model.releases import meets
from anytime.model.standing_rules import StandingRules, undated

SCALE = 1000  # Loads are rounded up, and capacities down, to this fraction of a unit.

Term = Any  # A variable of CP-SAT, a linear expression or a whole number.
Unit = tuple[str, ...]  # What moves as one: a whole site and a provider, or else a transceiver.
Amounts = dict[str, Decimal]  # By resource.


def amounts(value: Any, period: int = 1) -> Amounts:
    by_resource = value if isinstance(value, dict) else {} if value is None else {"": value}
    return {resource: at(amount, period) for resource, amount in by_resource.items()}


def loads(things: Iterable[Site | Transceiver], period: int) -> Amounts:
    total: Amounts = defaultdict(Decimal)
    for thing in things:
        for resource, amount in amounts(thing.load, period).items():
            total[resource] += amount
    return total


def spares(problem: Problem, keeps_margins: bool) -> Iterator[tuple[str, Model, str]]:
    """The id, model and area of each controller that may be bought."""

    def usable(unit: Controller | Model) -> Amounts:
        return {r: most * (unit.safety_margin if keeps_margins else 1) for r, most in amounts(unit.capacity).items()}

    last, sites, members = problem.periods, {site.id: site for site in problem.sites}, defaultdict(list)
    for t in problem.transceivers:
        members[sites[t.site].area, t.provider].append(t)
    for (area, provider), own in members.items():
        short = loads([*own, *(sites[name] for name in {t.site for t in own})], last)
        for c in problem.controllers:
            if (c.area, c.provider) == (area, provider) and in_service(c, last):
                for resource, most in usable(c).items():
                    short[resource] -= most
        for model in problem.catalog:
            if model.provider == provider and model.lead_time < last:
                needed = max((math.ceil(short[r] / most) for r, most in usable(model).items() if most), default=0)
                yield from ((f"new-{area}-{model.id}-{n}", model, area) for n in range(needed + 1))


class Formulation:
    """`counts` has the terms of each criterion. Those that take many variables are modelled only if they are ranked."""

    def __init__(self, problem: Problem, ranked: frozenset[str]) -> None:
        self.problem, self.ranked, self.rules = problem, ranked, StandingRules(problem)
        self.model, self.horizon = cp_model.CpModel(), range(1, problem.periods + 1)
        self.sites = {site.id: site for site in problem.sites}
        self.fleet = {c.id: c for c in problem.controllers}
        self.counts: dict[str, list[Term]] = defaultdict(list)
        self.spent: dict[int, list[Term]] = defaultdict(list)
        self.moves: dict[int, list[Term]] = defaultdict(list)
        self.purchases: dict[Purchase, Term] = {}
        self.upgrades: dict[Upgrade, Term] = {}
        # By controller and period: it has been delivered; it is not yet switched off; its step of this number is done.
        self.there: dict[tuple[str, int], Term] = {}
        self.running: dict[tuple[str, int], Term] = {}
        self.done: dict[tuple[str, int, int], Term] = {}
        self.carried: dict[tuple[str, int], list[tuple[Term, Amounts]]] = defaultdict(list)
        self.load: dict[tuple[str, int], dict[str, Term]] = defaultdict(dict)
        # By unit and period: the transceivers that it has; that it is on each controller; that it is on none.
        self.live: dict[tuple[Unit, int], list[Transceiver]] = {}
        self.on: dict[tuple[Unit, int], dict[str, Term]] = {}
        self.off: dict[tuple[Unit, int], Term] = {}
        self.unit_of: dict[str, Unit] = {
            t.id: (t.site, t.provider) if is_whole(problem, self.sites[t.site]) else (t.id,)
            for t in problem.transceivers
        }
        self._uncounted: list[tuple[Controller, str, int, Term]] = []
        self._offer_purchases()
        for controller in self.fleet.values():
            self._offer_upgrades(controller)
            self._run(controller)
        units = defaultdict(list)
        for t in problem.transceivers:
            units[self.unit_of[t.id]].append(t)
        for unit, members in units.items():
            self._connect(unit, members)
        self._count_sites()
        for name, period in self.carried:
            self._hold_capacity(self.fleet[name], period)
        self._hold_limits()
        if ranked & {"handover", "island"}:
            self._count_borders()
        if "split" in ranked:
            self._count_splits()
        if "exposure" in ranked:
            self._count_exposure()
        if "deviation" in ranked and problem.baseline is not None:
            self._count_deviation(problem.baseline)

    def plan(self, value: Callable[[Term], int]) -> Plan:
        link, connections = {t.id: t.controller for t in self.problem.transceivers}, []
        for (unit, period), choices in self.on.items():
            target = next((name for name, chosen in choices.items() if value(chosen)), None)
            for t in self.live[unit, period]:
                if target != link[t.id]:
                    connections.append(Connection(t.id, period, target))
                    link[t.id] = target
        purchases = [purchase for purchase, made in self.purchases.items() if value(made)]
        return Plan(purchases, [upgrade for upgrade, taken in self.upgrades.items() if value(taken)], connections)

    def _flag(self) -> Term:
        return self.model.new_bool_var("")

    def _any_of(self, flags: Sequence[Term]) -> Term:
        """A flag that is set at least when one of these is."""
        if len(flags) == 1:
            return flags[0]
        some = self._flag()
        for flag in flags:
            self.model.add_implication(flag, some)
        return some

    def _offer_purchases(self) -> None:
        """Those that rules demand, those of the baseline, and spares."""
        problem, catalog = self.problem, {model.id: model for model in self.problem.catalog}
        for due in self.rules.purchases:
            self.fleet[due.id] = catalog[due.model].delivered(due.id, due.area, due.period)
            self._buy(due, catalog[due.model], 1)
        approved = problem.baseline.purchases if problem.baseline else []
        offers = [(p.id, catalog[p.model], p.area) for p in approved if p.model in catalog]
        for name, model, area in (*offers, *spares(problem, "overload" in self.ranked)):
            if name in self.fleet or area not in areas_of(problem):
                continue
            self.fleet[name] = model.delivered(name, area, model.lead_time + 1)
            for period in self.horizon[model.lead_time :]:
                self.there[name, period] = self._flag()
                arrives = self.there[name, period] - self.there.get((name, period - 1), 0)
                purchase = Purchase(name, model.id, area, period)
                self.model.add(arrives == 0 if self.rules.against_purchase(purchase) else arrives >= 0)
                self._buy(purchase, model, arrives)

    def _buy(self, purchase: Purchase, model: Model, made: Term) -> None:
        self.purchases[purchase] = made
        self.counts["purchase"].append(made)
        self.spent[purchase.period - model.lead_time].append(model.price * made)

    def _offer_upgrades(self, c: Controller) -> None:
        for period in self.horizon[c.first_period :]:
            upgrade, steps = Upgrade(c.id, period), []
            allowed = in_service(c, period) and not self.rules.against_upgrade(upgrade)
            for n, step in enumerate(c.upgrades[: period - c.first_period]):
                done = self.done[c.id, n, period] = self._flag()
                taken = done - self.done.get((c.id, n, period - 1), 0)
                self.model.add(taken >= 0 if allowed else taken == 0)
                ready = self.done[c.id, n - 1, period - 1] if n else self.there.get((c.id, period - 1), 1)
                self.model.add(done <= ready)
                self.spent[period].append(step.price * taken)
                steps.append(taken)
            if steps:
                self.upgrades[upgrade] = sum(steps)
            if self.rules.demanding(upgrade):
                self.model.add(sum(steps) == 1)

    def _run(self, c: Controller) -> None:
        for period in self.horizon:
            if (c.running_cost or "exposure" in self.ranked) and in_service(c, period):
                runs = self.running[c.id, period] = self._flag()
                if (earlier := (c.id, period - 1)) in self.running:
                    self.model.add(self.running[earlier] >= runs + self.there.get(earlier, 1) - 1)
                self.counts["cost"].append(c.running_cost * runs)

    def _connect(self, unit: Unit, members: list[Transceiver]) -> None:
        if len(homes := {t.controller for t in members if t.controller}) > 1:
            sys.exit(f"{unit[0]} is a whole site on several controllers today, which this model cannot say")
        before: dict[str, Term] = dict.fromkeys(homes, 1)
        ever: Term = len(homes)
        joined = {t.id for t in members if t.controller}
        for period in self.horizon:
            frozen = self.rules.against_connecting(members[0].site, period)
            serving = [t for t in members if in_service(t, period)]
            live = [t for t in serving if t.id in joined or not frozen]
            self.counts["unserved"].append(len(serving) - len(live))
            if not live:
                continue
            joined |= {t.id for t in live}
            self.live[unit, period] = live
            now = self.on[unit, period] = self._choices(live, period, before if frozen else self.fleet)
            off = self.off[unit, period] = self._flag()
            self.model.add_exactly_one([off, *now.values()])
            if frozen:
                for name, chosen in now.items():
                    self.model.add(chosen <= before[name])
            elif homes or not isinstance(ever, int):
                moved = self._flag()
                for name, chosen in now.items():
                    self.model.add(moved >= chosen - before.get(name, 0) + ever - 1)
                self.moves[period].append(moved)
            if not homes:
                ever, earlier = self._flag(), ever
                self.model.add_max_equality(ever, [earlier, 1 - off])
            self.counts["unserved"].append(len(live) * (1 - ever))
            self.counts["dropped"].append(len(live) * (off - 1 + ever))
            before = now
        for t in members:
            if t.pinned:
                self._pin(unit, t)

    def _choices(self, live: list[Transceiver], period: int, candidates: Iterable[str]) -> dict[str, Term]:
        site, provider, load, choices = self.sites[live[0].site], live[0].provider, loads(live, period), {}
        wanted, listed = {release_of(t, period) for t in live}, self.problem.releases.get(provider)
        for c in map(self.fleet.__getitem__, candidates):
            reached = site.reach is None or c.area in (site.area, *site.reach)
            if c.provider != provider or not reached or not in_service(c, period):
                continue
            fits = [all(meets(version.release, release, listed) for release in wanted) for version in c.versions()]
            if not any(fits) or self.rules.against_link(site.id, c.id, period):
                continue
            step = (c.id, fits.index(True) - 1, period)
            if not fits[0] and step not in self.done:
                continue
            chosen = choices[c.id] = self._flag()
            for needed in self.done.get(step), self.there.get((c.id, period)), self.running.get((c.id, period)):
                if needed is not None:
                    self.model.add_implication(chosen, needed)
            self.carried[c.id, period].append((chosen, load))
            if c.area != site.area:
                self.counts["locality"].append(len(live) * chosen)
        return choices

    def _pin(self, unit: Unit, t: Transceiver) -> None:
        uses = defaultdict(list)
        for period in self.horizon:
            if t in self.live.get((unit, period), ()):
                for name, chosen in self.on[unit, period].items():
                    uses[name].append(chosen)
        others = [self._any_of(flags) for name, flags in uses.items() if name != t.controller]
        self.model.add(sum(others) <= (0 if t.controller else 1))

    def _users(self, keys: Iterable[tuple[Unit, int]]) -> dict[str, list[Term]]:
        """By controller, that each of these units is on it."""
        users = defaultdict(list)
        for key in keys:
            for name, chosen in self.on[key].items():
                users[name].append(chosen)
        return users

    def _count_sites(self) -> None:
        by_site = defaultdict(list)
        for (unit, period), live in self.live.items():
            by_site[live[0].site, period].append((unit, period))
        for (name, period), keys in by_site.items():
            site, users = self.sites[name], self._users(keys)
            if site.load is not None or site.link_costs:
                for controller, flags in users.items():
                    used = self._any_of(flags)
                    self.carried[controller, period].append((used, loads([site], period)))
                    self.counts["cost"].append(site.link_costs.get(self.fleet[controller].area, 0) * used)
            if not site.safe and len(keys) > 1:
                unsafe, few, absent = self._flag(), self._flag(), sum(self.off[key] for key in keys)
                self.model.add(absent >= len(keys) - 1).only_enforce_if(few)
                for flags in users.values():
                    self.model.add(sum(flags) + absent <= len(keys) - 1 + unsafe + few)
                self.counts["safety"].append(unsafe)

    def _capacity(self, c: Controller, resource: str, period: int, share: Decimal = Decimal(1)) -> Term:
        sizes = [math.floor(amounts(version.capacity)[resource] * share * SCALE) for version in c.versions()]
        added = ((sizes[n + 1] - sizes[n]) * self.done.get((c.id, n, period), 0) for n in range(len(c.upgrades)))
        return sizes[0] * self.there.get((c.id, period), 1) + sum(added)

    def _hold_capacity(self, c: Controller, period: int) -> None:
        over, points = self._flag(), self.model.new_int_var(0, math.ceil(100 * (1 - c.safety_margin)), "")
        self.counts["margin"].append(over)
        self.counts["overload"].append(points)
        for resource in self.problem.resources or [""]:
            sizes = [math.ceil(load[resource] * SCALE) for _, load in self.carried[c.id, period]]
            # With a variable for this sum, CP-SAT takes far longer to serve everyone.
            total = cp_model.LinearExpr.weighted_sum([chosen for chosen, _ in self.carried[c.id, period]], sizes)
            self.load[c.id, period][resource] = total
            if resource not in amounts(c.capacity):
                continue
            self.model.add(total <= self._capacity(c, resource, period))
            if "margin" in self.ranked:
                self.model.add(total <= self._capacity(c, resource, period, c.safety_margin)).only_enforce_if(~over)
            self._uncounted.append((c, resource, period, points))

    def count_overload(self, solution: dict[int, int]) -> None:
        """Only once its level is reached, as it slows those above. The solution, by variable, is kept feasible."""
        while self._uncounted:
            c, resource, period, points = self._uncounted.pop()
            self._count_overload(c, resource, period, points)
            if solution:
                solution[points.index] = math.ceil(100 * (1 - c.safety_margin))

    def _count_overload(self, c: Controller, resource: str, period: int, points: Term) -> None:
        total = self.load[c.id, period][resource]
        sizes = [amounts(version.capacity)[resource] * SCALE for version in c.versions()]
        steps = [self.done[c.id, n, period] for n in range(len(c.upgrades)) if (c.id, n, period) in self.done]
        for n, size in enumerate(sizes[: len(steps) + 1]):
            allowed = math.floor(100 * c.safety_margin * size) + math.floor(size) * points
            self.model.add(100 * total <= allowed).only_enforce_if([*steps[:n], *(~step for step in steps[n:])])
        # This follows from the above, but the linear relaxation sees only this.
        kept = self._capacity(c, resource, period, 100 * c.safety_margin)
        self.model.add(100 * total <= kept + math.ceil(max(sizes)) * points)

    def _hold_limits(self) -> None:
        problem = self.problem
        for period in self.horizon:
            steps = [taken for upgrade, taken in self.upgrades.items() if upgrade.period == period]
            spent = [*self.spent[period], problem.reconnection_price * sum(self.moves[period])]
            for criterion, terms, limit in (
                ("upgrade", steps, problem.max_upgrades),
                ("reconnection", self.moves[period], problem.max_reconnections),
                ("cost", spent, problem.budget),
            ):
                self.counts[criterion] += terms
                if (most := at(limit, period)) is not None:
                    self.model.add(sum(terms) <= most)

    def _count_borders(self) -> None:
        """Handovers and islands."""
        transceivers = {t.id: t for t in self.problem.transceivers}
        handovers: dict[tuple[Unit, Unit, int], int] = defaultdict(int)
        for pair in self.problem.neighbours:
            a, b = sorted((self.unit_of[pair.a], self.unit_of[pair.b]))
            for period in self.horizon:
                live = (*self.live.get((a, period), ()), *self.live.get((b, period), ()))
                if a != b and transceivers[pair.a] in live and transceivers[pair.b] in live:
                    handovers[a, b, period] += pair.handovers
        borders = defaultdict(list)
        for (a, b, period), weight in handovers.items():
            apart, absent = self._flag(), [self.off[a, period], self.off[b, period]]
            for name, chosen in self.on[a, period].items():
                self.model.add_bool_or([~chosen, apart, absent[1], self.on[b, period].get(name, False)])
            self.counts["handover"].append(weight * apart)
            one, other = self.live[a, period][0], self.live[b, period][0]
            if "island" in self.ranked and one.provider == other.provider and one.site != other.site:
                joined = self._flag()
                self.model.add_bool_and([~apart, *(~off for off in absent)]).only_enforce_if(joined)
                for site in one.site, other.site:
                    borders[site, period].append((joined, absent))
        for pairs in borders.values():
            island = self._flag()
            for _, absent in pairs:
                self.model.add_bool_or([island, *absent, *(joined for joined, _ in pairs)])
            self.counts["island"].append(island)

    def _count_splits(self) -> None:
        clusters = defaultdict(list)
        for (unit, period), live in self.live.items():
            if (cluster := self.sites[live[0].site].cluster) is not None:
                clusters[cluster, live[0].provider, period].append((unit, period))
        for keys in clusters.values():
            further = self.model.new_int_var(0, len(keys) - 1, "")
            self.model.add(further >= sum(map(self._any_of, self._users(keys).values())) - 1)
            self.counts["split"].append(further)

    def _count_exposure(self) -> None:
        pool_of = {area: pool[0] for pool in self.problem.pools for area in pool}
        pools = defaultdict(list)
        for (name, period), runs in self.running.items():
            # Room is a reason to seem to run, so a controller must be shown to carry something now or later.
            users = sum(self.on[key].get(name, 0) for key in self.on if key[1] == period)
            self.model.add(runs <= users + self.running.get((name, period + 1), 0))
            self.model.add(runs <= self.there.get((name, period), 1))
            c = self.fleet[name]
            pools[c.provider, pool_of.get(c.area, c.area), period].append(c)
        for (_, _, period), pool in pools.items():
            exposed = {c.id: self._flag() for c in pool}
            self.counts["exposure"] += exposed.values()
            for resource in self.problem.resources or [""]:
                # No controller's load is above the whole network's, so more room than that makes no difference.
                ample = sum(math.ceil(load[resource] * SCALE) for c in pool for _, load in self.carried[c.id, period])
                room = {c.id: self.model.new_int_var(0, ample, "") for c in pool}
                for c in pool:
                    load = self.load[c.id, period].get(resource, 0)
                    self.model.add(room[c.id] == 0).only_enforce_if(~self.running[c.id, period])
                    if resource in amounts(c.capacity):
                        self.model.add(room[c.id] <= self._capacity(c, resource, period) - load)
                    self.model.add(load <= sum(room.values()) - room[c.id]).only_enforce_if(~exposed[c.id])

    def _count_deviation(self, baseline: Baseline) -> None:
        counts, hardware = self.counts["deviation"], {*map(undated, baseline.purchases), *baseline.upgrades}
        links = {(self.unit_of[c.transceiver], c.period, c.controller) for c in baseline.connections if c.controller}
        counts.append(len(hardware) + len(links))
        for action, taken in (*self.purchases.items(), *self.upgrades.items()):
            counts.append(-taken if action in hardware else taken)
        for (unit, period), now in self.on.items():
            live, stray = self.live[unit, period], self._flag()
            before = self.on.get((unit, period - 1), {t.controller: 1 for t in live if t.controller})
            earlier = self.live.get((unit, period - 1), [t for t in live if t.controller])
            for name, chosen in now.items():
                # A whole site's new transceiver is connected even if the site stays where it is.
                stayed = before.get(name, 0) if all(t in earlier for t in live) else 0
                if (unit, period, name) in links:
                    kept = self._flag()
                    self.model.add(kept <= chosen)
                    self.model.add(kept <= 1 - stayed)
                    counts.append(-kept)
                else:
                    self.model.add(stray >= chosen - stayed)
            counts.append(stray)


class Best(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Keeps and reports the best plan. Until a tolerance's goal is set, its level is ranked by its sum."""

    def __init__(self, formulation: Formulation, objective: Objective, start: float) -> None:
        super().__init__()
        self.formulation, self.start = formulation, start
        self.objective = objective.with_goals(
            [0 if n in objective.tolerances else g for n, g in enumerate(objective.goals)]
        )
        self.plan: Plan | None = None
        self.counts: dict[str, int] = {}

    def on_solution_callback(self) -> None:
        elapsed, plan = time.monotonic() - self.start, self.formulation.plan(self.value)
        counts = anytime.check(self.formulation.problem, plan).violations
        if self.plan is None or self.objective.vector(counts) < self.objective.vector(self.counts):
            self.plan, self.counts = plan, counts
            line = {"elapsed": round(elapsed, 2), "vector": self.objective.vector(counts), "violations": counts}
            print(json.dumps(line), flush=True)

    def set_goal(self, level: int) -> None:
        if self.plan is not None and level in self.objective.tolerances:
            goal = self.objective.goal_above(level, self.objective.sums(self.counts)[level])
            self.objective = self.objective.with_goals([*self.objective.goals[:level], goal])


def solve(best: Best, deadline: float, workers: int) -> Iterator[int | None]:
    """Minimise each level in turn, for half of the time that is left, and yield its bound."""
    model, counts, entries = best.formulation.model, best.formulation.counts, []
    for weights, goal in zip(best.objective.weights, best.objective.goals, strict=True):
        entry = sum(weight * sum(counts[name]) for name, weight in weights.items())
        if goal:  # The variable is made now, so that every hint is a complete solution.
            entry, total = model.new_int_var(0, 2**50, ""), entry
            model.add(entry >= total - goal)
        entries.append(entry)
    solution: dict[int, int] = {}
    for level, entry in enumerate(entries):
        if "overload" in best.objective.weights[level]:
            best.formulation.count_overload(solution)
        model.clear_hints()
        for index, value in solution.items():
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        solver, left = cp_model.CpSolver(), deadline - time.monotonic()
        solver.parameters.num_workers = workers
        solver.parameters.max_time_in_seconds = left if level == len(entries) - 1 or not best.plan else left / 2
        solver.parameters.max_presolve_iterations, solver.parameters.cp_model_probing_level = 1, 0
        solver.parameters.symmetry_level = 0
        model.minimize(entry)
        needless = isinstance(entry, int) and best.plan is not None
        found = left > 0 and not needless and solver.solve(model, best) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        best.set_goal(level)
        if not found:
            yield entry if needless else None
            continue
        goal = best.objective.goals[level] if level in best.objective.tolerances else 0
        model.add(entry <= max(goal, round(solver.objective_value)))
        solution = dict(enumerate(solver.response_proto.solution))
        yield round(solver.best_objective_bound)


def main(source: str, seconds: str, output: str, workers: str = "8") -> None:
    start, problem = time.monotonic(), anytime.load(source)
    objective = Objective.of(problem.priorities)
    best = Best(Formulation(problem, objective.criteria), objective, start)
    bounds, vector = list(solve(best, start + float(seconds), int(workers))), None
    if best.plan is not None:
        priorities, vector = best.objective.in_force(problem.priorities), best.objective.vector(best.counts)
        anytime.save_plan(replace(best.plan, violations=best.counts, priorities=priorities), output)
    print(json.dumps({"done": round(time.monotonic() - start, 1), "vector": vector, "stage_bounds": bounds}))


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
