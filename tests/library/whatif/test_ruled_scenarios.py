"""Scenarios that change rules, or rank with weights, goals and tolerances."""

from decimal import Decimal
from pathlib import Path

import pytest

import anytime
from anytime.io.validation.scenarios import load_scenarios
from anytime.model.level import Level
from anytime.model.presets import preset
from anytime.model.versions import version_of
from support.problems import ctr, model, problem, trx
from support.ruled_problems import ruled_problem

NETWORK = ruled_problem(
    [ctr("c", 5, upgrades=[{"capacity": 9, "price": 20}])],
    [trx("t", 1, "c")],
    periods=2,
    catalog=[model("m", 5, lead_time=1, price=80)],
    budget=100,
    rules=[
        {"rule": "no_buy"},
        {"rule": "buy", "id": "n", "model": "m", "area": "A", "period": 2},
        {"rule": "upgrade", "controller": "c", "period": 2},
    ],
)
OLD = problem([ctr("c", 5)], [trx("t", 1, "c")])


def scenarios(changes, network=NETWORK, version=2):
    Path("s.toml").write_text(f'format = "anytime-scenarios/{version}"\n[[scenarios]]\nname = "x"\n{changes}')
    return load_scenarios("s.toml", network)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"cost within 2.5%, split+island"', [Level("cost", within=Decimal("2.5")), ["split", "island"]]),
        ("[{count = {cost = 2}, goal = 9}, 'cost']", [Level({"cost": 2}, 9), "cost"]),
        ('"cheapest"', preset("cheapest", NETWORK)),
    ],
)
def test_priorities_in_each_form(text, expected):
    assert scenarios(f"priorities = {text}")["x"].priorities == expected


def test_rules_are_added_and_dropped():
    def kinds(changes):
        return [rule.rule for rule in scenarios(changes)["x"].rules]

    assert kinds('drop_rules = [1, "upgrade"]\nrules = [{rule = "no_upgrade"}]') == ["buy", "no_upgrade"]
    assert kinds('drop_rules = "all"\ndelay = 5') == []


@pytest.mark.parametrize(
    "changes", ['priorities = "balanced"', 'rules = [{rule = "freeze"}]', 'priorities = "upgrade up to 1"']
)
def test_if_one_scenario_needs_version_3_all_are_counted_in_it(changes):
    assert [*map(version_of, scenarios(changes, OLD).values())] == [3, 3]
    assert [*map(version_of, scenarios('priorities = ["margin"]', OLD, version=1).values())] == [1, 1]


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ("delay = 1", "delay", "then the problem's rules[1] (n): "),
        ('delay = 1\ndrop_rules = [1]\ntraffic = "+5%"', "delay", "then the problem's rules[1] (n): "),
        ("retire = {c = 1}", "retire", 'with "drop_rules"'),
        ("budget = 50", "budget", "spends 80"),
        ('prices = "+50%"', "prices", "spends 120"),
        ("upgrade_prices = 101", "upgrade_prices", "spends 101"),
        ("max_upgrades = 0", "max_upgrades", "max_upgrades is 0"),
        ('rules = [{rule = "freeze", sites = ["saf"]}]', "rules[0].sites[0]", 'did you mean "safe"?'),
        ('rules = [{rule = "freeze"}]', "rules", "contradicts rules[0] (freeze)"),
        ("drop_rules = [4]", "drop_rules[0]", "the problem has 3 rules"),
        ('drop_rules = ["only"]', "drop_rules[0]", 'no "only" rule'),
        ('priorities = "balansed"', "priorities", 'did you mean "balanced"?'),
        ('priorities = "cost within two"', "priorities[0]", "needs a percentage"),
        ('priorities = "cost, splitt"', "priorities[1]", 'did you mean "split"?'),
    ],
)
def test_a_fault_is_named_by_its_place(changes, place, words):
    with pytest.raises(anytime.InputError) as caught:
        scenarios(changes)
    assert caught.value.faults[0].place == f"scenarios[0] (x).{place}"
    assert words in caught.value.faults[0].message


@pytest.mark.parametrize(
    "changes", ["rules = []", "drop_rules = [1]", 'priorities = "cost"', "priorities = [{count = 'cost'}]"]
)
def test_version_1_refuses_what_came_later(changes):
    with pytest.raises(anytime.InputError, match='set format to "anytime-scenarios/2"'):
        scenarios(changes, version=1)
