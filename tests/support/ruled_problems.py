"""Problems in version 3 for tests: those of version 2, with rules, clusters, pools, a baseline and goals at random."""

from decimal import Decimal
from itertools import permutations
from random import Random

from msgspec.structs import replace

import anytime
from anytime.model.level import Level
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.priorities import PREFERENCES
from anytime.model.problem import Baseline, Rule, areas_of, in_service
from anytime.model.replay import BrokenRule, OverBudget, OverLimit, Replay
from anytime.model.standing_rules import StandingRules, holds_in
from anytime.model.versions import in_version
from support.operator_problems import harbour, random_operator_problem, tiny_operator_problem
from support.problems import data

FORMAT = "anytime-problem/3"


def ruled_data(controllers=(), transceivers=(), **fields):
    return data(controllers, transceivers, **fields) | {"format": FORMAT}


def ruled_problem(controllers=(), transceivers=(), **fields):
    return anytime.load(ruled_data(controllers, transceivers, **fields))


def ruled_harbour():
    """The harbour and its plan, with rules, a cluster, a margin and an approved plan that differs a little."""
    network, actions = harbour()
    rules = [
        Rule(rule="buy", id="new", model="m", area="A", period=2, note="=Signed <b>"),
        Rule(rule="freeze", sites=["Hill"], last_period=1),
        Rule(rule="never", sites=["Port"], controllers=["old"]),
    ]
    return replace(
        in_version(network, 3),
        rules=rules,
        sites=[replace(site, cluster=None if site.id == "Farm" else "coast") for site in network.sites],
        controllers=[replace(c, safety_margin=Decimal("0.7")) if c.id == "hub" else c for c in network.controllers],
        baseline=Baseline(actions.purchases, [], [replace(change, controller="new") for change in actions.connections]),
    ), actions


def random_ruled_problem(seed):
    return with_rules(random_operator_problem(seed), Random(f"rules {seed}"))


def tiny_ruled_problem(seed):
    return with_rules(tiny_operator_problem(seed), Random(f"rules {seed}"))


def with_rules(problem, rng):
    problem = replace(
        in_version(problem, 3),
        sites=[replace(site, cluster=rng.choice([None, "x", "x", "y"])) for site in problem.sites],
        pools=[areas_of(problem)[:2]] if rng.random() < 0.6 and len(areas_of(problem)) > 1 else [],
        priorities=_priorities(rng),
    )
    problem = replace(problem, baseline=_baseline(problem, rng) if rng.random() < 0.6 else None)
    for _ in range(rng.randint(0, 5)):
        if (rule := _rule(problem, rng)) and _is_possible(more := replace(problem, rules=[*problem.rules, rule])):
            problem = more
    return problem


def _priorities(rng):
    def level():
        names = rng.sample([*PREFERENCES, *PREFERENCES[-5:]], rng.choice([1, 1, 1, 2]))
        if rng.random() < 0.6:
            return [*dict.fromkeys(names)]
        return Level({name: rng.choice([1, 2, 30]) for name in names}, rng.choice([None, 1, 3, 20]))

    return [level() for _ in range(rng.randint(2, 7))]


def _some(rng, names, share=1.0):
    return rng.sample(names, rng.randint(1, min(len(names), 2))) if names and rng.random() < share else None


def _rule(problem, rng):
    sites, models = [site.id for site in problem.sites], [model.id for model in problem.catalog]
    controllers = [c.id for c in problem.controllers] + [rule.id for rule in problem.rules if rule.id]
    first, last = sorted(rng.randint(1, problem.periods) for _ in range(2))
    span, areas = (
        rng.choice([{}, {"first_period": first}, {"first_period": first, "last_period": last}]),
        areas_of(problem),
    )
    kind = rng.choice(["only", "never", "freeze", "buy", "upgrade", "no_buy", "no_upgrade"])
    if (not models and kind == "buy") or (not controllers and kind in ("only", "never", "upgrade")):
        return None
    fields = {
        "only": lambda: {"sites": _some(rng, sites), "controllers": _some(rng, controllers)} | span,
        "never": lambda: {"sites": _some(rng, sites, 0.8), "controllers": [rng.choice(controllers)]} | span,
        "freeze": lambda: {"sites": _some(rng, sites, 0.7)} | span,
        "buy": lambda: dict(
            id=f"due-{len(problem.rules)}", model=rng.choice(models), area=rng.choice(areas), period=last
        ),
        "upgrade": lambda: {"controller": rng.choice(controllers), "period": last},
        "no_buy": lambda: {"models": _some(rng, models, 0.3), "areas": _some(rng, areas, 0.5)} | span,
        "no_upgrade": lambda: {"controllers": _some(rng, controllers, 0.6)} | span,
    }
    return Rule(rule=kind, note=rng.choice(["", "Asked for."]), **fields[kind]())


def _is_possible(problem):
    """Whether its last rule agrees with the others. This shares no code with the reader, which is held to it."""
    return _hardware_is_valid(problem) and not any(_strands(problem, *pair) for pair in permutations(problem.rules, 2))


def _strands(problem, only, other):
    if only.rule != "only" or other.rule not in ("only", "never"):
        return False
    pair = StandingRules(replace(problem, rules=[only, other]))
    return any(
        t.site in only.sites
        and holds_in(only, period)
        and in_service(t, period)
        and all(pair.against_link(t.site, name, period) for name in only.controllers)
        for t in problem.transceivers
        for period in range(1, problem.periods + 1)
    )


def _hardware_is_valid(problem):
    rules = StandingRules(problem)
    try:
        breaches = Replay(problem, Plan([*rules.purchases], [*rules.upgrades], []), collect=True).breaches
    except anytime.InvalidPlan:
        return False
    repeated = problem.rules[-1].rule == "upgrade" and len(rules.upgrades) < sum(
        r.rule == "upgrade" for r in problem.rules
    )
    return not repeated and not any(isinstance(breach, BrokenRule | OverBudget | OverLimit) for breach in breaches)


def _baseline(problem, rng):
    def period():
        return rng.randint(1, problem.periods)

    purchases = [
        Purchase("agreed", m.id, rng.choice(areas_of(problem)), period()) for m in problem.catalog[: rng.randint(0, 1)]
    ]
    names = [unit.id for unit in (*problem.controllers, *purchases)] or ["gone"]
    changes = [
        Connection(t.id, period(), rng.choice([*names, None])) for t in problem.transceivers if rng.random() < 0.6
    ]
    upgrades = [Upgrade(name, period()) for name in names if rng.random() < 0.3]
    return Baseline(purchases, upgrades, changes)
